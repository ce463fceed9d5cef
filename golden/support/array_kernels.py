"""Kernels of the loops that every link runs. Each gives exactly what its NumPy model gives."""

from typing import Any

import numpy as np

from .compiler import jit, lean_jit


@lean_jit
def gaussians(
    state: Any,
    table: Any,
    scale: float,
    shift: int,
    tail: int,
    scratch: Any,
    values: Any,
    tails: Any,
) -> int:
    """Fills `values` from the words of NumPy's SFC64, whose `state` it moves on.

    A word under `tail` in magnitude is left as it is, made odd. `tails` lists the places of those,
    and their count is returned. An element of `table` is a whole segment.
    """
    raw, words, odd, patterns, lines, line_parts = scratch
    a, b, c, counter = state[0], state[1], state[2], state[3]
    drop, count, waiting, smallest = np.uint32(shift), 0, 0, np.int32(tail)
    for first in range(0, len(values) + len(words), len(words)):
        fresh = max(min(len(words), len(values) - first), 0)
        # The generator waits on its own sums, so the chunk before is looked up meanwhile.
        for n in range(fresh // 2):
            word, counter = a + b + counter, counter + np.uint64(1)
            a, b = b ^ b >> np.uint64(11), c + (c << np.uint64(3))
            c, raw[n] = (c << np.uint64(24) | c >> np.uint64(40)) + word, word
            lines[2 * n] = table[patterns[2 * n] >> drop]
            lines[2 * n + 1] = table[patterns[2 * n + 1] >> drop]
        for n in range(fresh, waiting):
            lines[n] = table[patterns[n] >> drop]
        before = np.uint64(first - len(words))
        for n in range(waiting):
            value = line_parts[2 * n] + line_parts[2 * n + 1] * odd[n]
            values[before + np.uint64(n)] = value * scale
        for n in range(waiting if smallest < tail else 0):
            if abs(odd[n]) < tail:
                tails[count], count = first - len(words) + n, count + 1
                values[first - len(words) + n] = odd[n]
        waiting, smallest = fresh, np.int32(tail)
        for n in range(fresh):
            made_odd = np.int32(words[n] | 1)
            odd[n], smallest = made_odd, min(smallest, np.int32(abs(made_odd)))
    state[0], state[1], state[2], state[3] = a, b, c, counter
    return count


@lean_jit
def add_signal(samples: Any, tx_index: Any, value: Any, gains: Any) -> None:
    frames, slots, chains = tx_index.shape
    _, coherence_blocks, taps, _, rx = gains.shape
    for frame in range(frames):
        for tap in range(taps):
            for chain in range(chains):
                for before in range(slots - tap):
                    column, sent = tx_index[frame, before, chain], value[frame, before, chain]
                    slot = np.uint64(before + tap)
                    draw = slot if coherence_blocks > 1 else np.uint64(0)
                    path, heard = gains[frame, draw, tap, np.uint64(column)], samples[frame, slot]
                    for n in range(rx):
                        heard[n] += path[n] * sent


@lean_jit
def quantise(parts: Any, scale: float, limit: int, words: Any) -> None:
    for n in range(len(parts)):
        words[n] = np.int32(np.rint(min(max(np.float64(parts[n]) * scale, -limit), limit)))


@jit
def to_labels(groups: Any) -> Any:
    labels = np.empty(len(groups), np.int64)
    for n in range(len(groups)):
        label = 0
        for position in range(groups.shape[1]):
            label = label << 1 | groups[n, position]
        labels[n] = label
    return labels


@jit
def to_bits(labels: Any, width: int) -> Any:
    bits = np.empty((len(labels), width), np.uint8)
    for position in range(width):
        for n in range(len(labels)):
            bits[n, position] = labels[n] >> width - 1 - position & 1
    return bits


@jit
def wrong_bits(sent: Any, found: Any) -> Any:
    errors = np.empty(len(sent), np.int64)
    for frame in range(len(sent)):
        wrong = 0
        for n in range(sent.shape[1]):
            wrong += sent[frame, n] != found[frame, n]
        errors[frame] = wrong
    return errors


@jit
def encode(inputs: Any, label: Any, next_state: Any, tail_input: Any, tail: int) -> Any:
    frames, steps = inputs.shape
    labels, states = np.empty((frames, steps + tail), np.int64), np.zeros(frames, np.uint64)
    for first in range(0, frames, 8):  # a few frames side by side hide the tables' latency
        for step in range(steps + tail):
            for frame in range(first, min(first + 8, frames)):
                state = states[frame]
                taken = np.uint64(inputs[frame, step] if step < steps else tail_input[state])
                labels[frame, step], states[frame] = label[state, taken], next_state[state, taken]
    return labels
