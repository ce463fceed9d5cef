"""The section [radio] of a design."""

from dataclasses import dataclass
from typing import ClassVar

from ..support.errors import InputError
from ..support.keys import Section, choice, count, key, real

PULSES = ("half-sine", "rect", "rrc")
ROLLOFF = 0.35
_ALIASES = {"rootraisedcosine": "rrc", "srrc": "rrc", "rectangular": "rect", "square": "rect"}


@dataclass(frozen=True, kw_only=True)
class Radio(Section):
    """Bursts of IQ samples in place of bare slots: the section [radio] of a design file.

    Args:
        samples_per_slot: The samples in a slot.
        pulse: "half-sine" and "rect" end within the slot, so one RF chain and a switch can send
            them. "rrc", the root-raised-cosine, needs a chain on each antenna.
        rolloff: The excess bandwidth of "rrc". The default is 0.35.
        guard_samples: Silent samples at the start of each slot, in which the switch settles.
        sample_rate: Samples a second. It labels recordings, and turns `carrier_offset_hz` into
            cycles a sample.
        burst_bytes: The file's bytes in one burst. The default fills about 3,000 slots.
        pilot_spacing: The data slots between two blocks of pilots. The default is six blocks'
            length, and at least 96. On a multipath channel it is a number of whole frames.
        carrier_offset_hz: For `ber`, how far the transmitter's carrier is above the receiver's.
        clock_ppm: For `ber`, how much faster the transmitter's sample clock runs, in parts per
            million.

    Example:
        >>> import indexmod as im
        >>> design = im.Design(im.SM(tx_antennas=4, modulation="qpsk"), im.Rayleigh(),
        ...                    radio=Radio())
        >>> design.complete.radio.burst_bytes, design.complete.receiver.csi
        (1518, 'pilots')
    """

    section: ClassVar[str] = "radio"

    samples_per_slot: int = key(count(2, 64), 4)
    pulse: str = key(choice(PULSES, _ALIASES), "half-sine")
    rolloff: float | None = key(real(0.1, 1), None)
    guard_samples: int = key(count(0, 63), 0)
    sample_rate: float = key(real(1, 1e12), 1e6)
    burst_bytes: int | None = key(count(1, 65_535), None)
    pilot_spacing: int | None = key(count(1, 65_536), None)
    carrier_offset_hz: float = key(real(-1e12, 1e12), 0.0)
    clock_ppm: float = key(real(-1000, 1000), 0.0)

    def check(self) -> None:
        if self.rolloff is not None and self.switched:
            raise InputError(f"radio.rolloff is for pulse = 'rrc', not {self.pulse!r}; remove it")
        if self.guard_samples and not self.switched:
            raise InputError("radio.guard_samples: with 'rrc' there is no switch; remove it")
        if self.guard_samples > self.samples_per_slot - 2:
            raise InputError(
                f"radio.guard_samples = {self.guard_samples}: a pulse needs 2 samples of the "
                f"{self.samples_per_slot}; lower it, or raise samples_per_slot"
            )
        if abs(self.carrier_offset) > 0.5:
            raise InputError(
                f"radio.carrier_offset_hz = {self.carrier_offset_hz:g}: it is more than half of "
                f"sample_rate = {self.sample_rate:g}; check the units"
            )

    @property
    def switched(self) -> bool:
        """Whether a pulse ends within its slot."""
        return self.pulse != "rrc"

    @property
    def carrier_offset(self) -> float:
        """In cycles a sample."""
        return self.carrier_offset_hz / self.sample_rate
