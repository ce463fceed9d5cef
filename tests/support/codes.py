"""Random codes and trellises, and their paths by enumeration."""

import itertools

import numpy as np

from indexmod.golden.support.errors import InputError
from indexmod.golden.trellis import polynomials
from indexmod.golden.trellis.convolutional import generator_matrix, shift_registers
from indexmod.golden.trellis.tables import Trellis


def random_matrix(rng, degrees, outputs):
    """Polynomials as text, of at most each row's degree. The code may be catastrophic."""
    return tuple(
        tuple(polynomials.show(int(entry)) for entry in rng.integers(0, 2 << degree, outputs))
        for degree in degrees
    )


def random_generator(rng, degrees, outputs):
    """A legal generator with exactly these row degrees."""
    while True:
        matrix = random_matrix(rng, degrees, outputs)
        found = [max(map(polynomials.parse, row)).bit_length() - 1 for row in matrix]
        try:
            if found == list(degrees):
                return generator_matrix(matrix)
        except InputError:
            continue


def recursive_trellis():
    """The systematic code with feedback 1+D+D^2 and parity 1+D^2."""
    state, bit = np.indices((4, 2))
    fed = bit ^ state & 1 ^ state >> 1
    return Trellis((state & 1) << 1 | fed, bit << 1 | fed ^ state >> 1)


def random_trellis(rng, states, inputs):
    """Any legal wiring, with a label of its own on each branch."""
    while True:
        next_state = rng.permutation(np.arange(states * inputs) % states).reshape(states, inputs)
        try:
            return Trellis(next_state, np.arange(states * inputs).reshape(states, inputs))
        except InputError:
            continue


def register_trellis(degrees):
    """Shift registers, with a label of its own on each branch."""
    next_state, _ = shift_registers(degrees)
    return Trellis(next_state, np.arange(next_state.size).reshape(next_state.shape))


def all_inputs(trellis, steps):
    return np.array(list(itertools.product(range(1 << trellis.input_bits), repeat=steps)))


def staircase_checks(rng, length, checks):
    """A dense H of full rank: three checks on each information bit, and then an accumulator."""
    free = length - checks
    matrix = np.zeros((checks, length), np.uint8)
    for bit in range(free):
        matrix[rng.choice(checks, 3, replace=False), bit] = 1
    matrix[np.arange(checks), np.arange(checks) % free] = 1
    matrix[:, free:] = np.eye(checks) + np.eye(checks, k=-1)
    return matrix


def rows_of(matrix):
    return tuple(tuple(np.flatnonzero(row).tolist()) for row in matrix)


def table_text(rows, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def alist_lines(matrix, origin=1, padding=None):
    """The lines of an alist file, as lists of numbers."""
    sides = rows_of(matrix.T), rows_of(matrix)
    degrees = [[len(one) for one in side] for side in sides]
    lines = [list(matrix.shape[::-1]), [max(side) for side in degrees], *degrees]
    for side, width in zip(sides, lines[1]):
        for one in side:
            filler = [] if padding is None else [padding] * (width - len(one))
            lines.append([n + origin for n in one] + filler)
    return lines
