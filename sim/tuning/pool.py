"""The common frames on which all candidates are compared.

Nearly all frames are easy, and every candidate decodes them. So the pool keeps the hard ones, and
a sample of the rest whose errors count many times. That is unbiased, whatever "hard" misses.
"""

import math
from dataclasses import dataclass, fields, replace
from functools import partial
from pathlib import Path

import numpy as np

from ...golden.design import Design
from ...golden.support.arrays import Reals, parts
from ..montecarlo.batches import batch_frames
from .executor import Executor
from .frames import SEARCH, Aim, Frames, batch_bits, batches_for, detector, draw, tasks
from .loss import Loss, OperatingPoint, Paired
from .operating import NoOperatingPoint
from .request import Request

# A frame is hard if the float detector fails with this much more noise, or if it has one of the
# highest peaks, which a narrow range would clip.
_MORE_NOISE_DB, _PEAK_SHARE = 3.0, 1 / 8
EASY_BITS, _LEAST_WEIGHT = 500_000, 2
MOST_BYTES = 1 << 29
_ARRAYS = tuple(field.name for field in fields(Frames))
# A link with a diversity of 1 takes 4.3 dB.
_FLATTEST_DB_PER_NEPER = 12.0


@dataclass(frozen=True)
class Stored:
    """Frames in a folder that the workers share. They stand for `bits` bits."""

    folder: Path
    bits: int

    def errors(self, design: Design, snr_db: float, exact: bool = False) -> Reals:
        """Each frame's wrong bits, times its weight."""
        frames = Frames(*(np.load(self.folder / f"{name}.npy", "r") for name in _ARRAYS))
        detect, size = detector(design, exact), batch_frames(design)
        counts = [frames[n : n + size].errors(detect, snr_db) for n in range(0, len(frames), size)]
        return np.concatenate(counts)


def _sift(
    design: Design, seed: int, snr_db: float, weight: int, aim: Aim | None, batches: range
) -> list[Frames]:
    if aim:  # such frames are all hard
        return [draw(design, seed, SEARCH, batch, aim) for batch in batches]
    kept = []
    for batch in batches:
        frames = draw(design, seed, SEARCH, batch)
        hard = frames.errors(detector(design, True), snr_db - _MORE_NOISE_DB) > 0
        for values in (frames.gains, frames.clean):
            peaks = np.abs(parts(values)).reshape(len(frames), -1).max(axis=1)
            hard |= peaks > np.quantile(peaks, 1 - _PEAK_SHARE / weight)
        chosen = hard | ((batch * len(frames) + np.arange(len(frames))) % weight == 0)
        kept.append(replace(frames, weights=np.where(hard, 1.0, weight))[chosen])
    return kept


def gather(
    request: Request,
    snr_db: float,
    executor: Executor,
    folder: Path,
    easy_bits: int,
    most_bytes: int,
) -> Stored:
    design, bits = request.design, request.max_bits / 2
    weight = max(round(bits / easy_bits), _LEAST_WEIGHT)
    aim = request.aim(snr_db)
    sift, size = partial(_sift, design, request.seed, snr_db, weight, aim), 0
    kept: list[Frames] = []
    for more in executor.each(sift, tasks(design, 0, batches_for(design, bits, aim))):
        kept += more
        size += sum(getattr(frames, name).nbytes for frames in more for name in _ARRAYS)
        if size > most_bytes:
            break
    for name in _ARRAYS:
        np.save(folder / name, np.concatenate([getattr(frames, name) for frames in kept]))
    return Stored(folder, len(kept) * batch_bits(design, aim))


@dataclass(frozen=True)
class Pool:
    """`exact` holds the float detector's errors, by dB above the operating point."""

    ber: float
    frames: Stored
    point: OperatingPoint
    exact: dict[float, Reals]
    float_floor: float

    def loss(self, design: Design) -> Loss:
        """Against the float errors that are nearest in number, so the slope matters least."""
        ahead = max(self.exact)
        rough = self.frames.errors(design, self.point.snr_db + ahead)
        pairs = {db: Paired.of(rough, exact) for db, exact in self.exact.items()}
        db = min(pairs, key=lambda db: abs(pairs[db].cautious_log_ratio()[0]))
        return self.point.loss(pairs[db], ahead - db)

    def floor(self, design: Design) -> float:
        return float(self.frames.errors(design, self.point.floor_snr_db).sum()) / self.frames.bits


def make_pool(
    request: Request,
    snr_db: float,
    slope: float,
    executor: Executor,
    folder: Path,
    easy_bits: int = EASY_BITS,
    most_bytes: int = MOST_BYTES,
) -> Pool:
    """`snr_db` and `slope` are those of `rough_point`."""
    frames = gather(request, snr_db, executor, folder, easy_bits, most_bytes)
    exact, reach = partial(frames.errors, request.design, exact=True), min(slope, _MORE_NOISE_DB)
    before, here, after = executor.each(exact, (snr_db - reach, snr_db, snr_db + reach))
    nepers, error = Paired.of(before, after).cautious_log_ratio()
    if nepers < 2 * reach / _FLATTEST_DB_PER_NEPER or not here.any():
        raise NoOperatingPoint(
            f"ber = {request.ber:g}: the float link is close to its floor there, so a loss in dB "
            "says nothing; ask for a higher BER"
        )
    slope = 2 * reach / nepers
    snr_db += slope * math.log(here.sum() / frames.bits / request.ber)
    point = OperatingPoint(snr_db, slope, error / nepers)
    # Far above the operating point, too few errors would be left to count.
    ahead = min(request.max_loss, 2 * slope)
    steps = (0.0, ahead / 2, ahead)
    floor, *errors = executor.each(exact, (point.floor_snr_db, *(snr_db + db for db in steps)))
    float_floor = float(floor.sum()) / frames.bits
    return Pool(request.ber, frames, point, dict(zip(steps, errors)), float_floor)
