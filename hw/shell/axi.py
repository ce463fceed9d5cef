"""AXI4-Lite and AXI4-Stream, as a subordinate sees them. Members have AXI's own names."""

from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.shell.registers import ADDRESS_BITS

LITE = wiring.Signature(
    {
        "awaddr": In(ADDRESS_BITS),
        "awprot": In(3),
        "awvalid": In(1),
        "awready": Out(1),
        "wdata": In(32),
        "wstrb": In(4),
        "wvalid": In(1),
        "wready": Out(1),
        "bresp": Out(2),
        "bvalid": Out(1),
        "bready": In(1),
        "araddr": In(ADDRESS_BITS),
        "arprot": In(3),
        "arvalid": In(1),
        "arready": Out(1),
        "rdata": Out(32),
        "rresp": Out(2),
        "rvalid": Out(1),
        "rready": In(1),
    }
)


def axi_stream(bits: int) -> wiring.Signature:
    widths = {"tdata": bits, "tkeep": bits // 8, "tlast": 1, "tvalid": 1}
    return wiring.Signature(
        {name: In(width) for name, width in widths.items()} | {"tready": Out(1)}
    )
