"""The defaults of [radio] for a link, and the settings at which its receiver may fail."""

from dataclasses import replace

from ..signals import Frame
from ..support.errors import Refusal
from .burst import Burst
from .options import ROLLOFF, Radio
from .packets import OVERHEAD_BYTES
from .preamble import MAX_TAPS, Preamble
from .sounding import Sounding

# The default burst has about this many slots of data for each slot of its preamble.
_DATA_SHARE = 12
# The largest carrier offset that the receiver follows, in cycles a slot.
_MOST_OFFSET = 0.015
_MOST_PPM = 150
# The most slots between pilots over which it keeps the carrier's phase.
_MOST_SPACING = 400


def planned_burst(
    radio: Radio, frame: Frame, gains_shape: tuple[int, ...], bits: int, span: int
) -> Burst:
    """The burst that carries codewords, or frames, of `bits` bits and `span` frames each."""
    blocks, taps = gains_shape[:2]
    if taps > MAX_TAPS:
        raise Refusal(
            "", f"[radio] finds bursts on at most {MAX_TAPS} taps", f"use fewer than {taps}"
        )
    if frame.mirrors and not radio.switched:
        raise Refusal(
            "", "radio.pulse = 'rrc' outlasts a mirror's state", "use 'half-sine' or 'rect'"
        )
    slots = frame.slots + taps - 1
    spacing = radio.pilot_spacing or Sounding(frame.tx_indices, taps).default_spacing(slots)
    if taps > 1 and spacing % slots:
        raise Refusal(
            f"radio.pilot_spacing = {spacing}",
            "on a multipath channel the pilots go between frames",
            f"give a multiple of {slots}",
        )
    size = radio.burst_bytes
    if size is None:
        wanted = max(_DATA_SHARE * Preamble(1, taps, 1).slots, 2 * spacing)
        words = max(round(wanted / (span * slots)), -(-16 * OVERHEAD_BYTES // bits))
        size = min(words * bits // 8 - OVERHEAD_BYTES, 65_535)
    words = -(-8 * (size + OVERHEAD_BYTES) // bits)
    complete = replace(
        radio,
        rolloff=None if radio.switched else radio.rolloff or ROLLOFF,
        burst_bytes=size,
        pilot_spacing=min(spacing, words * span * slots),
    )
    return Burst(complete, frame, taps, words * span, words * bits, blocks == 1)


def burst_warning(burst: Burst) -> str | None:
    """Why the receiver may fail at any SNR."""
    radio = burst.radio
    usual = burst.runs.sounding.default_spacing(burst.frame_slots)
    most = _MOST_OFFSET * radio.sample_rate / radio.samples_per_slot
    if abs(radio.carrier_offset_hz) > most:
        return f"radio.carrier_offset_hz is past ±{most:g}, so bursts may be missed"
    if abs(radio.clock_ppm) > _MOST_PPM:
        return f"radio.clock_ppm is past ±{_MOST_PPM}, so the timing may be lost"
    if burst.runs.spacing > max(usual, _MOST_SPACING):
        return f"radio.pilot_spacing is over {_MOST_SPACING}, so the carrier's phase may be lost"
    return None
