"""Frames as bytes, against a C compiler's reading of the header."""

import re
import subprocess
from itertools import product

import numpy as np
import pytest
from support.small_designs import SMALL, small

import indexmod as im
from indexmod.golden.fixed.ports import LAST
from indexmod.golden.shell.c_header import c_header
from indexmod.golden.shell.packing import Packing
from indexmod.golden.shell.registers import registers


def random_traffic(layout, rng, frames):
    return {
        name: {
            f.name: rng.integers(*f.span, (frames, word.port.words, *f.array_shape), endpoint=True)
            for f in word.port.fields
            if f != LAST
        }
        for name, word in layout.words.items()
    }


def layouts(design):
    for role, model in design.datapath.cores().items():
        packing = Packing(model, design.bus_bits)
        yield from ((f"{role}_in", packing.sent), (f"{role}_out", packing.received))


def on_bus(name, bits):
    return im.load(small(name), {"hardware.bus_bits": bits})


@pytest.mark.parametrize("name", SMALL)
@pytest.mark.parametrize("bits", [64, 128, 1024])
def test_packing_round_trips(name, bits):
    for _, layout in layouts(on_bus(name, bits)):
        for frames in (0, 1, 9):
            traffic = random_traffic(layout, np.random.default_rng(frames), frames)
            np.testing.assert_equal(layout.unpack(layout.pack(traffic)), traffic)


def test_c_reads_the_same_sizes_and_values(tmp_path):
    lines = ["#include <stdio.h>"]
    for name, bits in product(SMALL, (64, 128, 512)):
        prefix = "im_" + re.sub(r"\W", "_", name) + f"_{bits}" * (bits > 64)
        lines.append(c_header(on_bus(name, bits), prefix))
        for kind, layout in layouts(on_bus(name, bits)):
            lines.append(f'_Static_assert(sizeof({prefix}_{kind}) == {layout.bytes}, "{name}");')
    lines.append("""int main(void) {
        im_stbc_sm_detector_in in[2]; im_st_mbm_mapper_out out[2];
        if (fread(in, sizeof in, 1, stdin) + fread(out, sizeof out, 1, stdin) != 2) return 1;
        printf("%d %d %d %d %d %u", in[1].blocks[1].codewords[0].channel[1].gains[0][0][1],
            in[1].blocks[1].codewords[1].samples[1].samples[0][0], in[1].pilots[3].samples[0][1],
            out[1].slots[1].antenna[1], out[1].slots[1].sign[1], IM_STIM_DETECTOR_ITERATIONS);
    }""")
    (tmp_path / "host.c").write_text("\n".join(lines))
    command = [
        "g++",
        "-x",
        "c",
        "-std=c11",
        "-Wall",
        "-Werror",
        "-pedantic",
        "host.c",
        "-o",
        "host",
    ]
    subprocess.run(command, cwd=tmp_path, check=True)

    rng = np.random.default_rng(3)
    first, second = (
        dict(layouts(small("stbc-sm")))["detector_in"],
        dict(layouts(small("st-mbm")))["mapper_out"],
    )
    received, sent = random_traffic(first, rng, 2), random_traffic(second, rng, 2)
    data = first.pack(received).tobytes() + second.pack(sent).tobytes()
    found = subprocess.run([tmp_path / "host"], input=data, capture_output=True, check=True).stdout
    samples, slots = received["samples"]["samples"], sent["slots"]
    assert list(map(int, found.split())) == [
        received["channel"]["gains"][1, 9, 0, 0, 1],
        samples[1, 15, 0, 0],
        samples[1, 19, 0, 1],
        slots["antenna"][1, 1, 1],
        slots["sign"][1, 1, 1],
        0xB4,
    ]


def test_registers_do_not_overlap():
    words = [
        register.offset + at
        for register in registers(im.load("stim")).values()
        for at in range(0, -(-register.bits // 32) * 4, 4)
    ]
    assert len(set(words)) == len(words) > 20


def test_a_wide_bus_holds_a_slot_of_sm_in_one_beat_with_a_byte_for_each_gain():
    design = im.load("sm", {"hardware.bus_bits": 512})
    layout = dict(layouts(design))["detector_in"]
    traffic = random_traffic(layout, np.random.default_rng(0), 3)
    beats = layout.pack(traffic).view([("gains", "i1", 32), ("samples", "<i2", 8), ("", "V16")])
    assert np.array_equal(beats["gains"].ravel(), traffic["channel"]["gains"].ravel())
    assert np.array_equal(beats["samples"].ravel(), traffic["samples"]["samples"].ravel())
    assert im.load("sm", {"hardware.bus_bits": 64}).digest == im.load("sm").digest != design.digest
