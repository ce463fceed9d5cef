"""The clock that a bitstream was timed for, and why a board is out of reach."""

from types import SimpleNamespace

import pytest

import indexmod as im
from indexmod.board import bitstream as loading
from indexmod.board.bitstream import limit_clock
from indexmod.golden.support.errors import BoardError, InputError


class Stuck:
    fclk0_mhz = property(lambda self: 150.0, lambda self, mhz: None)


def test_a_faster_clock_is_lowered_or_refused(tmp_path):
    bitstream, timing = tmp_path / "overlay.bit", tmp_path / "timing.json"
    timing.write_text('{"mhz": 100}')
    for booted, wanted in ((150.0, 100.0), (90.0, 90.0)):
        clocks = SimpleNamespace(fclk0_mhz=booted)
        limit_clock(bitstream, clocks)
        assert clocks.fclk0_mhz == wanted
    with pytest.raises(BoardError, match="150 MHz"):
        limit_clock(bitstream, Stuck())
    timing.write_text("{")
    with pytest.raises(InputError, match="no clock"):
        limit_clock(bitstream, Stuck())


class Divided:
    """A PL clock that pynq's own code sets, from a PLL of this rate."""

    def __init__(self, pll_mhz):
        from pynq.ps import _ClocksUltrascale

        self._pynq = object.__new__(_ClocksUltrascale)
        self._pll_mhz = pll_mhz
        self._divisor = 1

    @property
    def fclk0_mhz(self):
        return round(self._pll_mhz / self._divisor, 6)

    @fclk0_mhz.setter
    def fclk0_mhz(self, mhz):
        first, second = self._pynq._get_2_divisors(self._pll_mhz, mhz, 6, 6)
        self._divisor = first * second


@pytest.mark.board
@pytest.mark.filterwarnings("error:Setting frequency")
@pytest.mark.parametrize("pll_mhz", [1000, 1199.988, 1499.985])
@pytest.mark.parametrize("timed", [10, 14.9, 76.9, 100, 142.857, 200, 250, 333.3])
def test_the_clock_steps_down_to_the_fastest_that_meets_timing(pll_mhz, timed, tmp_path):
    (tmp_path / "timing.json").write_text(f'{{"mhz": {timed}}}')
    clocks = Divided(pll_mhz)
    limit_clock(tmp_path / "overlay.bit", clocks)
    rates = {pll_mhz / (first * second) for first in range(1, 64) for second in range(1, 64)}
    assert clocks.fclk0_mhz == pytest.approx(max(mhz for mhz in rates if mhz <= 1.001 * timed))


def raising(error):
    def call(*_, **__):
        raise error

    return call


@pytest.mark.parametrize(
    ("xrt", "found", "cause"),
    [
        ("", False, "XILINX_XRT is not set.*sudo -i"),
        ("/usr", False, "no FPGA manager; run this on the board, or"),
        ("/usr", True, "needs root.*sudo -i"),
    ],
)
def test_a_board_out_of_reach_gets_its_own_cause(xrt, found, cause, tmp_path, monkeypatch):
    class Devices:
        active_device = "board" if found else property(raising(RuntimeError("No Devices Found")))

    pynq = SimpleNamespace(Device=Devices(), Overlay=raising(OSError("Root permissions required.")))
    monkeypatch.setattr(loading, "import_pynq", lambda: pynq)
    monkeypatch.setenv("XILINX_XRT", xrt)
    for name in ("overlay.bit", "overlay.hwh"):
        (tmp_path / name).touch()
    with pytest.raises(BoardError, match=cause):
        loading.open_overlay(im.load("sm"), tmp_path / "overlay.bit", [], None)
