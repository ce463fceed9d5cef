"""Our own parsers, each with what must hold for any text. `make fuzz` runs this file."""

import math
import sys
from contextlib import nullcontext
from pathlib import Path

if __name__ == "__main__":
    import atheris

with atheris.instrument_imports(include=["indexmod"]) if __name__ == "__main__" else nullcontext():
    from indexmod.golden.design import load
    from indexmod.golden.support.errors import InputError
    from indexmod.golden.trellis.convolutional import generator_matrix
    from indexmod.sim.montecarlo.snr import snr_points

PRESETS = ("sm", "tcsm-2bit-4state", "stim", "stbc-sm", "prpp", "sttc")
KEYS = [
    (preset, f"{section}.{key}")
    for preset in PRESETS
    for section in ("scheme", "channel", "receiver", "fixed", "hardware")
    for key in ["name", *getattr(load(preset), section).key_names()]
]


def generator(text, _):
    matrix = generator_matrix(text)
    assert generator_matrix(matrix) == matrix


def snr(text, _):
    points = snr_points(text)
    assert points == sorted(set(points)) == snr_points(points) and all(map(math.isfinite, points))


def override(text, number):
    design = load(PRESETS[number % len(PRESETS)], [text])
    assert load(design.complete, {"scheme.name": design.scheme.name}) == design.complete


def value(text, number):
    preset, key = KEYS[number % len(KEYS)]
    override(f"{key}={text}", PRESETS.index(preset))


PARSERS = (generator, snr, override, value)
# From nothing, a fuzzer seldom gets past the first refusal.
SEEDS = {
    generator: ["1 + D^2, D", "[[1+D², D], [0, 1]]", "0o133, 0o171", "D, 1; 1 + D, 0"],
    snr: ["-10:2.5:10,12", "[0, 5, 1e1]", "3 dB"],
    override: ["channel.rx_antennas=2", "scheme.modulation=16-QAM", "fixed.sample_range=1.5"],
    value: ["4", "1e1", "0.5", "true", '"QAM16"', '[["1", "D"]]'],
}


def ends_cleanly(parser, text, number=0):
    """Whether it gave a value. Anything but that or a one-line `InputError` is raised."""
    try:
        parser(text, number)
    except InputError as error:
        assert len(str(error).splitlines()) == 1 and len(str(error)) < 1000
        return False
    return True


def _one_input(data):
    head, text = data[:3].ljust(3), data[3:].decode(errors="surrogateescape")
    ends_cleanly(PARSERS[head[0] % len(PARSERS)], text, head[1] << 8 | head[2])


if __name__ == "__main__":
    for number, parser in enumerate(PARSERS):
        for place, text in enumerate(SEEDS[parser]):
            seed = Path(sys.argv[-1], f"{parser.__name__}{place}")
            seed.write_bytes(bytes([number, 0, 0]) + text.encode())
    atheris.Setup(sys.argv, _one_input)
    atheris.Fuzz()
