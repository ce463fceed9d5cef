"""What [radio] adds to a design: its burst, and the link that carries the burst's frames."""

from dataclasses import replace

from ..channels import Channel, Jakes, Multipath, Rayleigh
from ..radio.burst import Burst
from ..radio.options import ROLLOFF, Radio
from ..radio.packets import OVERHEAD_BYTES
from ..radio.pilots import INTERPOLATIONS
from ..radio.preamble import MAX_TAPS, Preamble
from ..radio.sounding import Sounding
from ..signals import Frame
from ..support import limits
from ..support.errors import InputError
from ..support.options import Receiver

# The default burst has about this many slots of data for each slot of its preamble.
_DATA_SHARE = 12
# Only its being above 0 counts: a detector is then made for gains that move.
_DOPPLER = 1e-3
# One set of gains serves a frame this short.
_HELD_SLOTS = 2
# What the receiver follows: cycles a slot, parts per million, and slots between pilots.
_MOST_OFFSET, _MOST_PPM, _MOST_SPACING = 0.015, 150, 400


def detector_channel(channel: Channel, frame: Frame) -> Channel:
    """What the detector is made for. On the air it knows only the antennas and the taps."""
    taps, rx = channel.gains_shape(frame)[1], channel.rx_antennas
    if taps == 1 and frame.slots <= _HELD_SLOTS:
        return Rayleigh(rx_antennas=rx)
    if taps == 1:
        return Jakes(rx_antennas=rx, doppler=_DOPPLER)
    return Multipath(rx_antennas=rx, power_profile=channel.statistics(frame).profile)


def estimation(given: Receiver) -> dict[str, str]:
    """`csi` and `interpolation`. The burst's pilots also serve a scheme that has its own."""
    if given.csi_error:
        raise InputError(
            "receiver.csi_error: with [radio] the error comes from the pilots; remove it"
        )
    if given.output == "llr":
        raise InputError("receiver.output = 'llr': a burst of [radio] carries bytes; remove one")
    named = given.csi if given.csi in INTERPOLATIONS else None
    return {
        "csi": "perfect" if given.csi == "perfect" else "pilots",
        "interpolation": given.interpolation or named or "linear",
    }


def burst(radio: Radio, frame: Frame, gains_shape: tuple[int, ...], bits: int, span: int) -> Burst:
    """For codewords, or frames, of `bits` bits that take `span` frames each."""
    blocks, taps = gains_shape[:2]
    if taps > MAX_TAPS:
        raise InputError(f"[radio] finds bursts on at most {MAX_TAPS} taps; use fewer than {taps}")
    if frame.mirrors and not radio.switched:
        raise InputError("radio.pulse = 'rrc' outlasts a mirror's state; use 'half-sine' or 'rect'")
    slots = frame.slots + taps - 1
    spacing = radio.pilot_spacing or Sounding(frame.tx_indices, taps).default_spacing(slots)
    if taps > 1 and spacing % slots:
        raise InputError(
            f"radio.pilot_spacing = {spacing}: on a multipath channel the pilots go between "
            f"frames; give a multiple of {slots}"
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


def caution(burst: Burst) -> str | None:
    """Why the receiver may fail at any SNR."""
    radio, usual = burst.radio, burst.runs.sounding.default_spacing(burst.frame_slots)
    most = _MOST_OFFSET * radio.sample_rate / radio.samples_per_slot
    if abs(radio.carrier_offset_hz) > most:
        return f"radio.carrier_offset_hz is past ±{most:g}, so bursts may be missed"
    if abs(radio.clock_ppm) > _MOST_PPM:
        return f"radio.clock_ppm is past ±{_MOST_PPM}, so the timing may be lost"
    if burst.runs.spacing > max(usual, _MOST_SPACING):
        return f"radio.pilot_spacing is over {_MOST_SPACING}, so the carrier's phase may be lost"
    return None


def check_channel(channel: Channel, frame: Frame, bare: bool) -> None:
    """Pilots need a draw that lasts until the data. `bare` is for pilots without a radio."""
    longer = replace(frame, slots=frame.slots + 1, fast_fading=False)
    if channel.redrawn_each_slot(longer) and not channel.drifts:
        raise InputError(
            f"channel.name = {channel.name!r}: its gains are new in each slot, so no pilot can "
            "tell them; use receiver.csi = 'perfect' without [radio], or give it `drifts`"
        )
    _, taps, indices, rx = channel.gains_shape(frame)
    sounding = Sounding(indices, taps)
    slots = 2 * sounding.slots + sounding.default_spacing(frame.slots + taps - 1)
    moving = channel.gains_shape(longer)[0] > 1
    if bare and moving and (values := slots * taps * indices * rx) > limits.FRAME_WORK:
        raise InputError(
            f"receiver.csi = 'pilots': the gains from one block of pilots to the next are "
            f"{values:,} values, and the limit is {limits.FRAME_WORK:,}; use fewer antennas"
        )
