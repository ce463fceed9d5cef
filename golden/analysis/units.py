"""The shortest part of a link that analysis can take alone: its words, and how they fade."""

from dataclasses import dataclass

import numpy as np

from ..codewords.codes import BlockCode, TrellisCode
from ..design import Design
from ..detectors.general import GeneralDetector
from ..linear.form import LinearForm
from ..linear.system import System
from ..schemes.cyclic import Cyclic
from ..signals import Transmission
from ..support.arrays import Bits, Complexes, int_range
from ..support.errors import Refusal
from .dispersion import Dispersion, lagged, root_of
from .fading import ZERO, Fading, NotComputable
from .large import TOO_LARGE_REMEDY
from .taps import check_law, has_fixed_paths, line_of_sight, scattered

# The gains of one pair of antennas in a segment, and the slots of a block that is taken alone.
_MOST_GAINS = 1 << 14
_MOST_BLOCK_SLOTS = 512


@dataclass(frozen=True)
class Unit:
    """Words and their fading. With a `system`, a word is one of that system's problems."""

    code: BlockCode | TrellisCode
    fading: Fading
    system: System | None = None


def _is_cyclic(design: Design) -> bool:
    return bool(design.waveform or design.prefix or isinstance(design.scheme, Cyclic))


def follows_motion(design: Design) -> bool:
    """Whether the channel moves, and analysis does not hold it still for a codeword."""
    return design.channel.drifts and _is_cyclic(design)


def ignores_motion(design: Design) -> bool:
    """Whether the detector takes the mean of gains whose motion analysis follows."""
    return follows_motion(design) and not isinstance(design.detector, GeneralDetector)


def unit_of(design: Design, seed: int) -> Unit:
    if not _is_cyclic(design):
        return Unit(design.inner_code, Fading.of(design))
    check_law(design)
    plain = Fading.of(design, is_gaussian=has_fixed_paths(design.channel))
    if plain.statistics.gaussian and not (design.waveform or design.channel.drifts):
        return Unit(design.inner_code, plain)
    try:
        system = System.of(design, needs_matrix=False)
    except Refusal as why:
        raise NotComputable(why.cause, TOO_LARGE_REMEDY) from None
    roots, sight = _of_blocks(design, system) if system.apart else _of_segment(design, system)
    fading = Dispersion(
        plain.statistics,
        roots=roots,
        sight=sight,
        moves=design.channel.drifts,
        rng=np.random.default_rng([seed, 1]),
    )
    return Unit(_code_of(system.form), fading, system)


def _code_of(form: LinearForm) -> BlockCode:
    def send(bits: Bits) -> Transmission:
        values = form.send(bits).astype(complex)
        return Transmission(np.broadcast_to(int_range(form.tx_indices), values.shape), values)

    return BlockCode(form.layout.bits, send)


def _of_segment(design: Design, system: System) -> tuple[Complexes, Complexes]:
    """The `roots` and the `sight` of a segment whose blocks interfere."""
    assert system.grid
    slots = system.slots
    taps = system.taps
    if slots * taps > _MOST_GAINS:
        cause = f"a segment has {slots:,} samples of {taps} taps, and analysis takes "
        raise NotComputable(f"{cause}{_MOST_GAINS:,} gains", TOO_LARGE_REMEDY)
    samples = slots if design.gains_shape[0] > 1 else 1
    # A tap that reaches into the prefix takes the prefix's factor as its own.
    ages = int_range(slots)[:, None] - int_range(taps)
    factors = np.append(system.grid.waveform.prefix_factors(taps - 1), 1)[np.minimum(ages, 0) - 1]
    root = root_of(scattered(design, samples)) * factors[..., None]
    return root[None], (line_of_sight(design, samples) * factors)[None]


def _of_blocks(design: Design, system: System) -> tuple[Complexes, Complexes]:
    """The `roots` and the `sight` of blocks whose cells each have one gain, and meet no other."""
    grid = system.grid
    slots = system.slots
    if slots > _MOST_BLOCK_SLOTS:
        cause = f"a block has {slots:,} slots, and analysis takes {_MOST_BLOCK_SLOTS}"
        raise NotComputable(cause, TOO_LARGE_REMEDY)
    cells = (grid.order if grid else int_range(slots)).reshape(-1, slots)
    if system.taps > 1:  # subcarriers, on taps that hold still
        assert grid
        length = grid.waveform.length
        response = np.fft.fft(root_of(scattered(design, 1))[0], length, axis=0)[cells]
        covariances: Complexes = response @ response.conj().swapaxes(1, 2)
        sight: Complexes = np.fft.fft(line_of_sight(design, 1)[0], length)[cells]
    else:
        times = (cells - cells[:, :1]) * (design.gains_shape[0] > 1)
        span = int(times.max()) + 1
        lags = times[:, :, None] - times[:, None]
        covariances = lagged(scattered(design, span), lags)[..., 0, 0]
        sight = line_of_sight(design, span)[times, 0]
    if np.allclose(covariances, covariances[0]) and np.allclose(sight, sight[0]):
        covariances, sight = covariances[:1], sight[:1]
    powers, directions = np.linalg.eigh(covariances)
    roots = (directions * np.sqrt(powers.clip(0))[:, None])[..., (powers > ZERO).any(axis=0)]
    return roots[:, :, None], sight[:, :, None]
