"""Designs of the precoded schemes, by name and at random."""

import numpy as np

from indexmod.golden.design import load

PRESETS = {name: (name, {}) for name in ("prpp", "prpp-sm", "pim", "pim-sm")}
PRESETS["merged"] = "pim-sm", {"scheme.merged": True}
SMALL = {
    "two matrices": ("pim-sm", {"scheme.block": 3, "scheme.tx_antennas": 2}),
    "screened": ("pim", {"scheme.block": 4, "scheme.precoders": 2}),
    "five uses": ("prpp-sm", {"scheme.tx_antennas": 2, "channel.rx_antennas": 2}),
    "8-PSK, one lane": (
        "pim",
        {"scheme.block": 1, "scheme.modulation": "8psk", "hardware.lanes": 1},
    ),
    "16-QAM, no fading": (
        "prpp",
        {"scheme.block": 2, "scheme.modulation": "16qam", "channel.name": "awgn"},
    ),
    "one clock a frame": ("prpp", {"scheme.block": 1, "scheme.modulation": "bpsk"}),
}
_LONG = {"scheme.block": 64, "scheme.modulation": "qpsk", "receiver.detector": "las"}
_NAMED = PRESETS | SMALL | {"block 64": ("prpp", _LONG)}


def precoded(name, changes=None):
    preset, own = _NAMED[name]
    return load(preset, own | (changes or {}))


def random_precoded(seed):
    """At most 2^10 words and 128 clocks a frame."""
    rng = np.random.default_rng(seed)
    name = list(PRESETS)[seed % len(PRESETS)]
    modulations = {"bpsk": 1, "qpsk": 2, "8psk": 3, "8qam": 3, "16psk": 4, "32qam": 5}
    modulation = str(rng.choice(list(modulations), p=[0.35, 0.25, 0.1, 0.1, 0.1, 0.1]))
    changes, label_bits = {"scheme.modulation": modulation}, modulations[modulation]
    for key in ("tx_antennas", "precoders"):
        if hasattr(precoded(name).scheme, key):
            bits = int(rng.choice([0, 1, 1, 2]))
            changes[f"scheme.{key}"], label_bits = 1 << bits, label_bits + bits
    longest = min(10 // label_bits, 6)
    block = int(rng.integers(-(-longest // 2), longest, endpoint=True))
    bits = block * label_bits
    changes |= {
        "scheme.block": block,
        "scheme.precoder_seed": seed,
        "channel.rx_antennas": int(rng.integers(1, 4)),
        "hardware.lanes": 1 << int(rng.integers(max(bits - 7, 0), min(bits, 5), endpoint=True)),
        "fixed.sample_range": float(rng.choice([1.5, 5, 8])),
        "fixed.channel_range": float(rng.choice([2, 3.3, 4])),
        "fixed.metric_bits": int(rng.integers(2, 22)),
    }
    for key in ("sample_bits", "channel_bits", "symbol_bits", "precoder_bits"):
        changes[f"fixed.{key}"] = int(rng.integers(2, 15))
    return precoded(name, changes)


def random_screened(seed):
    """Sizes that have a screen, with random word lengths."""
    sizes = [
        ("pim-sm", {"block": 3, "tx_antennas": 2, "precoders": 4, "modulation": "qpsk"}),
        ("pim-sm", {"block": 4, "tx_antennas": 2, "precoders": 4, "merged": True}),
        ("prpp", {"block": 13, "modulation": "bpsk"}),
        ("prpp", {"block": 4, "modulation": "16psk"}),
        ("prpp-sm", {"block": 3, "tx_antennas": 2, "modulation": "16qam"}),
        ("pim", {"block": 7, "precoders": 2, "modulation": "bpsk"}),
    ]
    rng, (name, keys) = np.random.default_rng(seed), sizes[seed % len(sizes)]
    changes = {f"scheme.{key}": value for key, value in keys.items()}
    for key in ("sample_bits", "channel_bits", "precoder_bits", "metric_bits"):
        changes[f"fixed.{key}"] = int(rng.integers(4, 12))
    return precoded(name, changes | {"channel.rx_antennas": int(rng.integers(1, 3))})
