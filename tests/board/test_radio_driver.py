"""The cores of [radio] on the simulated board."""

import numpy as np
import pytest
from support.bursts import SMALL, heard, received, sent_samples, with_radio

import indexmod as im
from indexmod.golden.shell.packing import Packing
from indexmod.sim.verify.bursts import back_to_back

pytestmark = pytest.mark.board

DESIGN = with_radio("sm", SMALL)


def test_a_file_goes_through_both_cores(tmp_path):
    data, board = np.random.default_rng(0).bytes(900), {"engine": "board", "overlay": "simulated"}
    sent = sent_samples(DESIGN, data, tmp_path, **board)
    assert np.array_equal(sent, sent_samples(DESIGN, data, tmp_path, engine="fixed"))
    samples = heard(DESIGN, sent, offset=0.003, ppm=50)
    rows = received(DESIGN, samples, tmp_path, engine="fixed").bursts
    got = received(DESIGN, samples, tmp_path, **board)
    assert got.passed and got.payload == data and got.bursts == rows
    assert not received(DESIGN, samples[:, :90], tmp_path, **board).found


def test_an_adc_is_never_stalled_and_the_overruns_are_counted():
    board, model = im.connect("simulated", DESIGN), DESIGN.modem.receiver
    engine, packing, count = board._dmas["detector"], Packing(model), 12
    inputs = back_to_back(DESIGN, model, np.random.default_rng(0), count)
    wanted, beats = model.run(inputs), packing.sent.pack(inputs)
    source, target = (
        engine._buffer(*shape) for shape in ((len(beats), 8), (1, packing.received.bytes))
    )
    source[:] = beats
    engine.dma.sendchannel.transfer(source)
    # Nothing takes the output, and yet every sample is taken in as many clocks.
    board._overlay.device.blocks["link"].advance(len(beats) + 8)
    assert board.counters()["detector_frames_in"] == len(beats)
    given = []
    while engine._receives(target, len(beats)):
        given.append(packing.received.unpack(np.array(target))["bits"])
    marked = [int(model.reports(one)["overrun"][0]) for one in given]
    overruns = board.counters()["detector_overruns"]
    assert 0 < overruns == count - len(given) + sum(marked)
    assert marked[0] == 1 and board._registers["detector_errors"] == 1
    # What comes after is whole again.
    assert marked[-1] == 0 and np.array_equal(given[-1]["bits"][0], wanted["bits"][-1])
    board.reset()
    assert board.counters()["detector_overruns"] == board._registers["detector_errors"] == 0


def test_the_calls_for_bare_slots_name_the_remedy():
    with pytest.raises(im.InputError, match="use `transmit`"):
        im.connect("simulated", DESIGN).map([[0]])
