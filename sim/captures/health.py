"""The signs that a capture is misread, gathered while it is detected."""

import logging
import math

import numpy as np

from ...golden.link import float_detector
from ...golden.signals import Reception, randomness
from ...golden.support.arrays import Bits, Reals
from .capture import Batch, Capture
from .diagnosis import Diagnosis
from .fit import Fit, misfit, signal

# Gains that were measured are off by less than this share.
_LEVEL_ERROR = 0.15
# The causes are tried on about this many bits, and on at least this many frames.
_PROBE_BITS, _PROBE_FRAMES = 1 << 14, 64
# No convention gives fewer errors than this, or leaves the samples this well explained.
_FEW_ERRORS, _CLEAN_SNR_DB = 0.002, 30.0
_SURE = 4.0
# Noise of unknown power is taken to be at most this many times the signal.
_MOST_NOISE = 100
_LEAST_FRAMES, _POWER_DRAWS, _LOST_PART_SNR_DB = 32, 32, 12.0
_REAL = (
    "the {} are real, and this link is complex; their imaginary part may have been lost in a cast, "
    "so save them again"
)
_OTHER_BITS = (
    "the samples fit other bits far better than the sent ones, which noise does not explain; check "
    "that the bits are this capture's, and their labelling, bit order and alignment"
)
_POOR_FIT = (
    "the samples fit the gains poorly ({}), which noise does not explain; check their units, the "
    "order and the alignment of their axes, the bits and the design"
)


class Health:
    def __init__(self, capture: Capture, scale: float, noise_variance: float):
        self._capture, self._design, self._levels = capture, capture.design, (scale, noise_variance)
        self._has_gains = self._design.link.takes_gains
        self._has_bits, self._frame_bits = "bits" in capture.arrays, self._design.link.frame.bits
        self._detected, self._sent = Fit(self._design), Fit(self._design)
        self._worst: tuple[float, slice] | None = None
        self._real = {"samples": True, "gains": "gains" in capture.arrays}

    @property
    def snr_db(self) -> float | None:
        return self._detected.snr_db

    def add(self, batch: Batch, received: Reception, found: Bits) -> None:
        """`found` is in our convention."""
        if not batch.whole.any():
            return
        keep = slice(None) if batch.whole.all() else batch.whole
        received, found = received[keep], found[keep]  # type: ignore[index]
        for name in self._real:
            self._real[name] = self._real[name] and not getattr(received, name).imag.any()
        badness = 0.0
        if self._has_gains:
            badness = self._detected.add(found, received)
        if self._has_bits:
            sent = self._capture.fixes.inverse(batch.arrays["bits"][keep])
            badness = float(np.mean(sent != found))
            if self._has_gains:
                self._sent.add(sent, received)
        # A later stretch must be far worse, as after a slip, to be examined in place of the first.
        if self._worst is None or (badness > 2 * self._worst[0] and len(found) >= _PROBE_FRAMES):
            self._worst = badness, batch.frames

    def _probe(self) -> slice:
        assert self._worst
        frames, wanted = self._worst[1], _PROBE_BITS // self._frame_bits
        return slice(frames.start, min(frames.start + max(wanted, _PROBE_FRAMES), frames.stop))

    def _suspicious(self) -> bool:
        assert self._worst
        if not self._has_bits:
            return self._has_gains and (self.snr_db or math.inf) < _CLEAN_SNR_DB
        level, error = self._sent.level
        return self._worst[0] > _FEW_ERRORS and (not self._has_gains or abs(level - 1) > 2 * error)

    def _probed(self) -> tuple[Batch, Reception]:
        batch = self._capture.batch(self._probe())
        received = batch.reception(self._design, *self._levels)
        return batch, received[batch.whole if batch.whole.any() else slice(None)]  # type: ignore[index]

    def _should_be_complex(self) -> bool:
        """Whether these gains give complex samples for random bits."""
        _, received = self._probed()
        bits = randomness.random_bits(
            randomness.generator(0), len(received.samples), self._frame_bits
        )
        clean = signal(self._design, bits, received)
        return bool(np.mean(clean.imag**2) > 0.01 * np.mean(np.abs(clean) ** 2))

    def _fits_other_bits(self) -> bool:
        """Whether frames fit their detected bits better than Gaussian noise can bring about."""
        batch, received = self._probed()
        if not batch.whole.any():
            return False
        sent = self._capture.fixes.inverse(batch.arrays["bits"][batch.whole])
        found = float_detector(self._design)(received)
        theirs, ours = (misfit(self._design, bits, received) for bits in (sent, found))
        noise = 4 * np.median(theirs) + 1e-9 * np.mean(np.abs(received.body) ** 2)
        return int(np.sum((theirs > 25 * noise) & (ours < noise))) >= 8

    def _power_is_off(self) -> bool:
        """Whether the samples' power fails to follow the gains', which needs no sent bits."""
        _, received = self._probed()
        seen = np.mean(np.abs(received.body) ** 2, axis=1)
        one, other = (self._mean_power(received, seed) for seed in (1, 2))
        wanted, noise = float(one.mean() + other.mean()) / 2, received.noise_variance
        low, high = (1 - _LEVEL_ERROR) ** 2, (1 + _LEVEL_ERROR) ** 2
        if len(seen) < _LEAST_FRAMES:
            return not wanted / _MOST_NOISE < seen.mean() < _MOST_NOISE * (wanted + noise)
        scatter = _SURE * float(seen.mean(axis=1).std() + one.mean(axis=1).std()) / len(seen) ** 0.5
        most = high * wanted + (2 * noise or _MOST_NOISE * wanted)
        if not low * wanted - scatter < seen.mean() < most + scatter:
            return True
        # Noise adds to the power, and leaves its slope against the signal's at 1. The second
        # estimate of the signal keeps the scatter of the first from flattening that slope.
        seen, one, other = (power - power.mean() for power in (seen, one, other))
        if (spread := float(np.sum(one * other))) <= 0.5 * np.sum(one**2):
            return False
        slope = float(np.sum(seen * other)) / spread
        error = float(np.linalg.norm(np.sum((seen - slope * one) * other, axis=1))) / spread
        return not low - _SURE * error < slope < high + _SURE * error

    def _mean_power(self, received: Reception, seed: int) -> Reals:
        """Of the signal that these gains give for random bits: (frames, rx)."""
        rng, shape = randomness.generator(seed), (len(received.samples), self._frame_bits)
        draws = (randomness.random_bits(rng, *shape) for _ in range(_POWER_DRAWS))
        powers = (np.abs(signal(self._design, bits, received)) ** 2 for bits in draws)
        return np.mean([power.mean(axis=1) for power in powers], axis=0)

    def _gains_lost_a_part(self) -> bool:
        """The rest of a fading gain then acts as noise that is about as strong as the signal."""
        if not self._real["gains"] or (self.snr_db or math.inf) > _LOST_PART_SNR_DB:
            return False
        _, received = self._probed()
        rest = misfit(self._design, float_detector(self._design)(received), received).mean()
        return len(np.unique(np.abs(received.gains))) > 2 and rest > 2 * received.noise_variance

    def _fault(self) -> str | None:
        if self._worst is None:
            return None
        if self._has_gains and self._real["samples"] and self._should_be_complex():
            return _REAL.format("samples")
        suspicious = self._suspicious()
        diagnosis = Diagnosis(self._capture, self._probe(), *self._levels)
        if suspicious and (cause := diagnosis.message()):
            return cause
        if not self._has_gains:
            return _REAL.format("samples") if suspicious and self._real["samples"] else None
        if not self._real["samples"] and self._gains_lost_a_part():
            return _REAL.format("gains")
        if not self._has_bits:
            poor = suspicious and self._power_is_off()
            return _POOR_FIT.format(f"SNR {self.snr_db:.1f} dB") if poor else None
        if suspicious and ((self.snr_db or math.inf) > _CLEAN_SNR_DB or self._fits_other_bits()):
            return _OTHER_BITS
        level, error = self._sent.level
        if abs(level - 1) > _LEVEL_ERROR + _SURE * error:
            return _POOR_FIT.format(f"they hold {level:.2g} of the sent bits' signal, not 1")
        return None

    def warn(self) -> None:
        if fault := self._fault():
            logging.getLogger("indexmod").warning("warning: %s", fault)
