"""The driver, through unpatched pynq, on the simulated board."""

import numpy as np
import pytest
from support.boards import QUICK, connected, new_device, overlay_in
from support.small_designs import quick_and_slow, small

import indexmod as im
from indexmod.board import dma as dma_module
from indexmod.board.driver import Connection
from indexmod.golden.channels.base import propagate
from indexmod.golden.shell.packing import Packing
from indexmod.sim.montecarlo.batches import Counter

pytestmark = pytest.mark.board
SEND_ADDRESS, SEND_LENGTH, RECEIVE_ADDRESS, RECEIVE_LENGTH = 0x18, 0x28, 0x48, 0x58


def assert_works(board, frames=50):
    _, received = im.frames(board.design, frames, 5, seed=frames)
    assert (board.detect(received) == board.design.datapath.detector(received)).all()


@pytest.mark.parametrize("name", quick_and_slow(*QUICK))
def test_every_scheme_equals_its_model_in_transfers_past_the_dma_limit(name, tmp_path):
    board, device = connected(tmp_path, name, length_bits=12)
    design, cores = board.design, board.design.datapath
    bits, received = im.frames(design, 1500, 5)
    assert len(bits) * Packing(cores.mapper).sent.bytes > 2 << 12
    sent, exact = board.map(bits), im.mapper(design)(bits)
    np.testing.assert_equal(vars(sent), vars(cores.mapper(bits)))
    fades = design.scheme.frame.fades
    assert np.abs(sent.dense(fades) - exact.dense(fades)).max() < 0.02
    if cores.detector:
        counts = [Counter(design, d, 1)(3.0, 0, 2000) for d in (board.detect, cores.detector)]
        assert counts[0] == counts[1] and counts[0][0].bit_errors > 20
        gains = np.broadcast_to(received.gains[:, :1], received.gains.shape)
        looped = board.detect(im.Reception(propagate(sent, gains), gains, 0.0))
        assert (looped != bits).any(axis=1).mean() < 0.05  # one antenna leaves some deep fades
    assert not device.memory.blocks


@pytest.mark.parametrize(
    "name, bits", [("sm", 256), pytest.param("tcsm", 1024, marks=pytest.mark.slow)]
)
def test_a_wide_bus_gives_the_same_bits(name, bits):
    design = im.load(small(name), {"hardware.bus_bits": bits})
    board, (sent, _) = im.connect("simulated", design), im.frames(design, 7, 5)
    for frames in (1, 333):
        assert_works(board, frames)
    np.testing.assert_equal(vars(board.map(sent)), vars(design.datapath.mapper(sent)))


def test_counters_count_frames_clocks_and_saturation(tmp_path):
    board, _ = connected(tmp_path, "sm")
    bits, received = im.frames(board.design, 100, 10)
    board.map(bits[:7])
    board.detect(im.Reception(received.samples * 0 + 1e3, received.gains * 1e-3, 0.1))
    found = board.counters()
    assert (found["mapper_frames_in"], found["detector_frames_out"]) == (7, 100)
    assert found["detector_saturated"] == 100
    assert 200 <= found["detector_clocks"] < 260  # two beats a frame, and the latency
    board.reset()
    assert not any(board.counters().values())


def test_iterations_are_set_at_run_time(tmp_path):
    board, _ = connected(tmp_path, "stim")
    _, received = im.frames(board.design, 300, 5)
    once = board.detect(received, iterations=1)
    assert (
        once == im.detector(im.load(board.design, ["fixed.iterations=1"]), "fixed")(received)
    ).all()
    assert (once != board.detect(received)).any()
    with pytest.raises(im.InputError, match="iterations = 16"):
        board.detect(received, iterations=16)


def test_the_next_chunk_is_packed_while_this_one_is_in_flight(tmp_path, monkeypatch):
    board, device = connected(tmp_path, "sm")
    monkeypatch.setattr(dma_module, "CHUNK_BYTES", 160)
    model, in_flight = board.design.datapath.detector, []
    stimulus, dma = model.stimulus, device.blocks["detector_dma"]

    def spy(received):
        in_flight.append(dma.receive.block is not None)
        return stimulus(received)

    monkeypatch.setattr(model, "stimulus", spy)
    board.detect(im.frames(board.design, 35, 5)[1])
    assert in_flight == [False, True, True, True]


def test_no_frames_give_no_bits(tmp_path):
    board, _ = connected(tmp_path, "sm")
    bits, received = im.frames(board.design, 1, 5)
    assert board.detect(received[:0]).shape == (0, 3)
    assert board.map(bits[:0]).value.shape == (0, 1, 1)


def spoil_write(monkeypatch, dma, register, change):
    write = dma.write
    monkeypatch.setattr(dma, "write", lambda at, v: write(at, change(v) if at == register else v))


FAULTS = {
    "a decode error while sending": (SEND_ADDRESS, lambda address: 8),
    "a decode error while receiving": (RECEIVE_ADDRESS, lambda address: 8),
    "an internal error while receiving": (RECEIVE_LENGTH, lambda length: length - 8),
    "a short packet": (SEND_LENGTH, lambda length: length - 16),
    "a cut packet": (SEND_LENGTH, lambda length: length - 3),
    "a long packet": "lose_last_in",
    "timed out after 0.05 s: its DMA saw no TLAST": "lose_last_out",
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_fault_is_named_and_the_next_call_works(message, tmp_path, monkeypatch):
    board, device = connected(tmp_path, "sm", length_bits=10)
    assert_works(board)
    dma, fault = device.blocks["detector_dma"], FAULTS[message]
    with monkeypatch.context() as patch:
        if isinstance(fault, str):
            patch.setattr(dma.mover, fault, 1)
        else:
            spoil_write(patch, dma, *fault)
        with pytest.raises(im.BoardError, match=message):
            assert_works(board, 200)
        assert not device.memory.blocks
    assert_works(board, 201)


def test_a_transfer_that_never_starts_times_out(tmp_path, monkeypatch):
    board, device = connected(tmp_path, "stim")
    with monkeypatch.context() as patch:
        spoil_write(patch, device.blocks["detector_dma"], SEND_LENGTH, lambda length: 0)
        with pytest.raises(im.BoardError, match="timed out"):
            assert_works(board)
    assert_works(board)


def test_ctrl_c_in_mid_transfer_leaves_the_board_usable(tmp_path, monkeypatch):
    board, device = connected(tmp_path, "stim")
    fabric = device.blocks["link"]

    def interrupt(clocks):
        if device.blocks["detector_dma"].send.block is not None:
            monkeypatch.undo()
            fabric.advance(500)
            raise KeyboardInterrupt

    monkeypatch.setattr(fabric, "advance", interrupt)
    with pytest.raises(KeyboardInterrupt):
        assert_works(board, 300)
    assert not device.memory.blocks
    assert_works(board)


@pytest.mark.parametrize("forgotten", ["flush", "invalidate"])
def test_the_simulated_cache_shows_a_forgotten_call(forgotten, tmp_path, monkeypatch):
    board, device = connected(tmp_path, "sm")
    monkeypatch.setattr(device, forgotten, lambda *_: None)
    with pytest.raises(AssertionError):
        assert_works(board)


def test_a_bitstream_for_another_design_is_refused_and_the_right_one_then_works(tmp_path):
    device, wrong = new_device(), overlay_in(tmp_path / "a b", "sm")
    design = im.load(small("sm"), ["fixed.sample_bits=7"])
    with pytest.raises(im.InputError, match=r"made for fixed.sample_bits = \d+, not 7"):
        Connection(design, wrong, device)
    assert not device.blocks, "the FPGA was touched"
    wrong.with_suffix(".toml").unlink()
    with pytest.raises(im.InputError, match=f"design {small('sm').digest}, not {design.digest}"):
        Connection(design, wrong, device)
    with pytest.raises(im.InputError, match="no block 'detector_dma'"):
        other = overlay_in(tmp_path / "c", "mapper only")
        other.with_suffix(".toml").unlink()
        Connection(design, other, device)
    assert_works(Connection(small("sm"), wrong, device))


def test_two_connections_share_a_board(tmp_path):
    first, device = connected(tmp_path / "a", "sm")
    second = Connection(small("st-mbm"), overlay_in(tmp_path / "b", "st-mbm"), device)
    for board in (first, second, first):
        assert_works(board)


def test_the_simulated_board_keeps_a_stale_firmware_file_as_a_real_one_does(tmp_path):
    first, device = connected(tmp_path / "a", "sm")
    Connection(small("st-mbm"), overlay_in(tmp_path / "b", "st-mbm"), device)
    first._overlay.download()
    assert first._registers["digest"] == int(small("st-mbm").digest, 16)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("axi_dma:7.1", "axi_dma:7.2", None),
        ("axi_dma:7.1", "axi_dma:8.0", None),
        ("axi_dma:7.1", "axi_mcdma:1.1", "is a xilinx.com:ip:axi_mcdma:1.1"),
        ('"c_include_sg" VALUE="0"', '"c_include_sg" VALUE="1"', "c_include_sg = 1, not 0"),
        ('"c_include_s2mm" VALUE="1"', '"c_include_s2mm" VALUE="0"', "c_include_s2mm = 0"),
        ('"c_sg_length_width"', '"renamed"', "no parameter c_sg_length_width"),
    ],
)
def test_another_dma_works_or_is_refused_before_the_download(old, new, cause, tmp_path):
    path, device = overlay_in(tmp_path, "sm"), new_device()
    hwh = path.with_suffix(".hwh")
    assert old in hwh.read_text()
    hwh.write_text(hwh.read_text().replace(old, new))
    if cause is None:
        assert_works(Connection(small("sm"), path, device))
        return
    with pytest.raises(im.InputError, match=cause):
        Connection(small("sm"), path, device)
    assert not device.blocks


def test_a_bitstream_that_another_program_loaded_is_noticed(tmp_path):
    board, device = connected(tmp_path / "a", "sm")
    stamp = device.timestamp
    Connection(small("st-mbm"), overlay_in(tmp_path / "b", "st-mbm"), device)
    device.timestamp = stamp  # another process does not tell this one
    with pytest.raises(im.BoardError, match="another program has loaded a bitstream"):
        assert_works(board)
    assert_works(board)


@pytest.mark.filterwarnings("ignore:No devices found")
def test_missing_and_damaged_files_and_a_missing_board_are_named(tmp_path):
    path = overlay_in(tmp_path, "sm")
    with pytest.raises(im.BoardError, match="finds no board"):
        im.connect(path)
    path.with_suffix(".hwh").write_text("<EDK")
    with pytest.raises(im.InputError, match="cannot read"):
        Connection(small("sm"), path, new_device())
    for suffix, message in (
        (".hwh", "hwh' is missing"),
        (".bit", "no bitstream"),
        (".toml", "toml"),
    ):
        path.with_suffix(suffix).unlink()
        with pytest.raises(im.InputError, match=message):
            im.connect(path)


def test_a_frame_past_the_dma_limit_is_refused(tmp_path):
    board, _ = connected(tmp_path, "stbc-sm", length_bits=7)
    with pytest.raises(im.InputError, match="at most 127"):
        assert_works(board)


@pytest.mark.slow
def test_more_than_64_mib_in_one_call(tmp_path):
    assert_works(connected(tmp_path, "sm")[0], (1 << 26) // 16 + 1000)
