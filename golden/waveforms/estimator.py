"""Linear MMSE estimates of a frame's gains, from the cells that its pilots reach."""

from dataclasses import replace

import numpy as np

from ..signals import Reception
from ..signals.randomness import complex_normal, generator
from ..support.arrays import Complexes, Reals
from .expansion import TOLERANCE, Expansion
from .grid import Grid

# The random frames over which each cell's power from the pilots and from the data is averaged.
_PROBES = 64
# A cell is read if the pilots bring it at least this share of the power that the data bring.
_LEAST_PILOT_SHARE = 0.25


class Estimator:
    """The cells that it reads are z = Phi c + the data's leakage + noise, at each receive antenna.

    c holds the expansion's coefficients for each transmit index. The leakage counts as independent
    noise, with a variance for each cell. `cell_energy` is a data cell's, over all transmit indices.
    """

    def __init__(self, grid: Grid, expansion: Expansion, cell_energy: float):
        assert grid.pilots is not None
        self.grid = grid
        self.expansion = expansion
        self.cell_energy = cell_energy
        self.tx = grid.pilots.shape[1]
        segments = grid.waveform.segments
        self._blocks_shape = segments * grid.blocks, grid.slots, self.tx
        self._pilots = self._delayed(grid.send(np.zeros(self._blocks_shape, complex))[0])
        from_pilots, from_data = self._cell_powers()
        least = np.maximum(_LEAST_PILOT_SHARE * from_data, TOLERANCE * from_pilots.max())
        self._read = np.flatnonzero(from_pilots > least)
        # What the expansion leaves out of the pilots' echoes counts as leakage too.
        self._leakage = np.tile((from_data + TOLERANCE * from_pilots)[self._read], segments)
        self._phi = self._responses()

    def _delayed(self, sent: Complexes) -> Complexes:
        """s[t - l] at [t, l], for a frame of (samples, tx). What wraps around lies in a prefix."""
        taps = range(len(self.expansion.in_delay))
        return np.stack([np.roll(sent, tap, axis=0) for tap in taps], axis=1)

    def _cells(self, samples: Complexes) -> Complexes:
        """From (frames, samples, columns) to (all their segments, length, columns)."""
        return self.grid.waveform.demodulate(self.grid.bodies(samples))

    def _observed(self, samples: Complexes) -> Complexes:
        """z, as (frames, cells that are read, columns)."""
        cells = self._cells(samples)[:, self._read]
        return cells.reshape(len(samples), len(self._leakage), samples.shape[2])

    def _cell_powers(self) -> Reals:
        """The mean power that the pilots, and the data, bring to each cell: (2, length)."""
        rng = generator(0)
        without_pilots = replace(self.grid, pilots=None)
        total = np.zeros((2, self.grid.waveform.length))
        for _ in range(_PROBES):
            c = complex_normal(rng, (1, *self.expansion.deviations.shape, self.tx))
            gains = self.expansion.gains(c.astype(complex))[0]
            blocks = complex_normal(rng, self._blocks_shape, self.cell_energy / self.tx)
            data = self._delayed(without_pilots.send(blocks.astype(complex))[0])
            echoes = np.stack([(gains * s).sum(axis=(1, 2)) for s in (self._pilots, data)], axis=1)
            total += np.mean(np.abs(self._cells(echoes[None])) ** 2, axis=0).T
        return total / _PROBES

    def _responses(self) -> Complexes:
        """Phi, whose columns are in the order (q, m, tx)."""
        expansion = self.expansion
        functions, modes = expansion.deviations.shape
        phi = np.empty((len(self._leakage), functions, modes, self.tx), complex)
        echoes = expansion.in_delay.T @ self._pilots
        for m, tx in np.ndindex(modes, self.tx):
            samples = echoes[:, m, tx, None] * expansion.in_time * expansion.deviations[:, m]
            phi[:, :, m, tx] = self._observed(samples[None])[0]
        return phi.reshape(len(phi), functions * modes * self.tx)

    def filter(self, noise_variance: float) -> tuple[Complexes, float]:
        """The matrix that takes z to c, and the error variance of all the taps of one path."""
        matched = self._phi.conj().T / (self._leakage + noise_variance)
        posterior = np.linalg.inv(np.eye(len(matched)) + matched @ self._phi)
        shares = posterior.diagonal().real.reshape(-1, self.tx).mean(axis=1)
        error = shares @ self.expansion.deviations.ravel() ** 2 / len(self.expansion.in_time)
        return posterior @ matched, float(error)

    def __call__(self, received: Reception) -> Reception:
        """The reception with estimated gains, whose error adds to its noise. It reads no gains."""
        kind = np.result_type(received.samples, np.complex64)
        frames, _, rx = received.samples.shape
        weights, error = self.filter(received.noise_variance)
        c = (weights @ self._observed(received.samples.astype(kind, copy=False))).astype(kind)
        by_mode = c.reshape(frames, *self.expansion.deviations.shape, self.tx * rx)
        gains = self.expansion.gains(by_mode)
        noise_variance = received.noise_variance + self.cell_energy * error
        gains = gains.reshape(*gains.shape[:3], self.tx, rx)
        return Reception(received.samples, gains, noise_variance)
