"""Kernels of the loops that every link runs. Each gives exactly what its NumPy model gives."""

from typing import Any

import numpy as np

from .compiler import WIDTH, jit, lean_helper, lean_inline, lean_jit
from .simd import add_four_products, cast, lane_bits, look_up_pair, reinterpret, rounded_times, view

# Blocks between the stages of `gaussians`, so that no load waits for a store.
_LAG = 4
_BLOCK_WORDS = WIDTH // 2
_MAGNITUDE = 0x7FFFFFFF


@lean_inline
def _sfc64(state: Any) -> Any:
    """The next word, and the next state."""
    a, b, c, counter = state
    word = a + b + counter
    rotated = c << np.uint64(24) | c >> np.uint64(40)
    return word, (b ^ b >> np.uint64(11), c * np.uint64(9), rotated + word, counter + np.uint64(1))


@jit
def gaussians(state: Any, words: int, table: Any, scale: float, tail: int) -> Any:
    """Two values for each of so many words of NumPy's SFC64, whose `state` it moves on.

    table: (intercept, slope) by the upper half of a float32
    The second result has the place and the odd word of each value whose word is under `tail` in
    magnitude. Those values are left to the caller.
    """
    blocks = -(-words // _BLOCK_WORDS)
    values = np.empty(blocks * WIDTH, np.float32)
    tails = np.empty((2 * words, 2), np.int64)
    views = (
        values.view(np.uint64),
        values.view(np.int32).reshape(blocks, WIDTH),
        values.view(np.uint16).reshape(blocks, WIDTH, 2),
        values.reshape(blocks, WIDTH),
    )
    count = _fill_gaussians(state, words, table, np.float32(scale), np.float32(tail), views, tails)
    return values[: 2 * words], tails[:count]


@lean_helper
def _fill_gaussians(
    state: Any, words: int, table: Any, scale: Any, tail: Any, views: Any, tails: Any
) -> int:
    """A block holds words, then odd floats, then values. Returns the count of `tails`."""
    raw, integers, halves, values = views
    integer_lanes, lanes = view(integers), view(values)
    now = state[0], state[1], state[2], state[3]
    count = 0
    # The generator waits on its own sums, so earlier blocks are converted and looked up meanwhile.
    for block in range(len(values) + 2 * _LAG):
        if block < words // _BLOCK_WORDS:
            for n in range(_BLOCK_WORDS):
                raw[np.uint64(block * _BLOCK_WORDS + n)], now = _sfc64(now)
        else:
            for n in range(block * _BLOCK_WORDS, words):
                raw[n], now = _sfc64(now)
        drawn = np.uint64(block - _LAG)
        if drawn < np.uint64(len(values)):
            odd = cast(integer_lanes[drawn] | 1, np.float32)
            lanes[drawn] = odd
            if lane_bits(reinterpret(reinterpret(odd, np.int32) & _MAGNITUDE, np.float32) < tail):
                count = _list_tails(values, block - _LAG, 2 * words, tail, tails, count)
        if block >= 2 * _LAG:
            ready = np.uint64(block - 2 * _LAG)
            intercept, slope = look_up_pair(table, halves, ready)
            lanes[ready] = (intercept + rounded_times(slope, lanes[ready])) * scale
    state[0], state[1], state[2], state[3] = now
    return count


@lean_helper
def _list_tails(odd: Any, block: int, size: int, tail: float, tails: Any, count: int) -> int:
    for lane in range(min(WIDTH, size - block * WIDTH)):
        if abs(odd[block, lane]) < tail:
            tails[count, 0] = block * WIDTH + lane
            tails[count, 1] = odd[block, lane]
            count += 1
    return count


@lean_inline
def _add_one_path(samples: Any, tx_index: Any, value: Any, gains: Any) -> None:
    """For one tap, one chain and four receive antennas, where loops cost more than the sums."""
    frames, slots, _ = tx_index.shape
    _, coherence_blocks, _, tx, _ = gains.shape
    frame = slot = 0
    for use in range(frames * slots):
        place = np.uint64(frame), np.uint64(slot), 0
        draw = frame * coherence_blocks + (slot if coherence_blocks > 1 else 0)
        add_four_products(samples, 4 * use, gains, 4 * (draw * tx + tx_index[place]), value[place])
        slot += 1
        if slot == slots:
            frame += 1
            slot = 0


@lean_jit
def add_signal(samples: Any, tx_index: Any, value: Any, gains: Any) -> None:
    frames, slots, chains = tx_index.shape
    _, coherence_blocks, taps, _, rx = gains.shape
    size = samples.itemsize
    packed = samples.strides == (slots * rx * size, rx * size, size)
    if taps == chains == 1 and rx == 4 and packed:
        _add_one_path(samples, tx_index, value, gains)
        return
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
