"""The supported boards, and whether a design fits them."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..golden.support.errors import InputError, brief, suggest

RESOURCES = ("lut", "ff", "dsp", "bram36")


@dataclass(frozen=True)
class Board:
    name: str
    part: str
    board_part: str
    lut: int
    dsp: int
    bram36: int
    # The name on the network that its PYNQ image has, and the folder that Jupyter shows there.
    host: str = "pynq"
    notebooks: str = "/home/xilinx/jupyter_notebooks"

    @property
    def ff(self) -> int:
        return 2 * self.lut

    @property
    def ultrascale(self) -> bool:
        """A Zynq UltraScale+, not a Zynq-7000."""
        return not self.part.startswith("xc7")

    def usage(self, *costs: Mapping[str, float]) -> dict[str, float]:
        """The share of each resource that these cores take together; above 1 they do not fit."""
        return {kind: sum(cost[kind] for cost in costs) / getattr(self, kind) for kind in RESOURCES}

    def fits(self, *costs: Mapping[str, float]) -> bool:
        return max(self.usage(*costs).values()) <= 1


BOARDS = {
    board.name: board
    for board in (
        Board("pynq-z2", "xc7z020clg400-1", "tul.com.tw:pynq-z2:part0:1.0", 53_200, 220, 140),
        Board(
            "ultra96-v2", "xczu3eg-sbva484-1-i", "avnet.com:ultra96v2:part0:1.2", 70_560, 360, 216
        ),
        Board("zcu104", "xczu7ev-ffvc1156-2-e", "xilinx.com:zcu104:part0:1.1", 230_400, 1_728, 312),
        Board(
            "kv260",
            "xck26-sfvc784-2LV-c",
            "xilinx.com:kv260_som:part0:1.3",
            117_120,
            1_248,
            144,
            host="kria",
            notebooks="/root/jupyter_notebooks",
        ),
        Board(
            "rfsoc4x2",
            "xczu48dr-ffvg1517-2-e",
            "realdigital.org:rfsoc4x2:part0:1.0",
            425_280,
            4_272,
            1_080,
        ),
    )
}


def _bare(name: str) -> str:
    """As `keys.bare`, which `--help` could not import without NumPy."""
    return "".join(filter(str.isalnum, name.lower()))


def find_board(name: str) -> Board:
    for board in BOARDS.values():
        if _bare(str(name)) == _bare(board.name):
            return board
    raise InputError(f"there is no board {brief(name)}; {suggest(str(name), BOARDS)}")
