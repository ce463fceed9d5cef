"""A design's waveform, beside those of the other pulses."""

from ..design import Design
from ..link import transmit
from ..radio.spectrum import Waveform, with_each_pulse
from ..schemes.base import Table
from ..signals.randomness import generator, random_bits

_SLOTS, _VALUES = 1 << 15, 1 << 20


def waveforms(design: Design) -> list[Waveform]:
    burst = design.burst
    count = max(min(_SLOTS, _VALUES // burst.frame.tx_indices) // burst.slots, 1)
    return with_each_pulse(burst, transmit(design, random_bits(generator(0), count, design.bits)))


def training_share(design: Design) -> float:
    """Of a burst's slots: the preamble and the pilots, with any that the scheme has itself."""
    burst, layout = design.burst, getattr(design.scheme, "layout", None)
    own = burst.frames * layout.pilots.size if burst.frame.pilots and layout else 0
    pilots = len(burst.blocks) * burst.runs.sounding.slots
    return (burst.preamble.slots + pilots + own) / burst.slots


def waveform_table(design: Design, found: list[Waveform]) -> Table:
    burst = design.burst
    headings = "Pulse", "RF chains", "99% bandwidth, kHz", "Peak to average, dB", "Net kbit/s"
    rows = [
        (
            w.pulse,
            w.chains,
            w.bandwidth / 1e3,
            w.papr_db,
            w.net_rate / 1e3,
            w.net_rate / w.bandwidth,
        )
        for w in found
    ]
    note = (
        f"The first row is this design's, at {burst.radio.sample_rate / 1e6:g} million samples a "
        f"second. A burst carries {burst.payload_bytes:,} bytes in {burst.slots:,} slots, of which "
        f"{training_share(design):.1%} are preamble and pilots. The spectrum is that of the "
        "samples, with an ideal switch, so it ends at half the sample rate."
    )
    return Table("waveform", "The waveform", (*headings, "bit/s/Hz"), rows, note)
