"""Mappers, detectors and frames for the user's own code."""

from ...board.driver import Connection
from ...board.loaded import TIMEOUT
from ...board.tester import Tester
from ...golden.design import load
from ...golden.link.checks import checked_bits, checked_reception
from ...golden.signals import Detect, Mapper, Reception
from ...golden.support.arrays import Bits
from ...golden.support.errors import InputError
from ...golden.support.keys import count, parsed, real
from ...golden.support.limits import FRAME_WORK, SNR_DB
from ...sim.engines import connect as boards
from ...sim.engines import engine_named
from ...sim.engines.connect import Overlay
from ...sim.montecarlo.batches import draw_batch
from ...sim.montecarlo.simulation import seed_number
from .folders import Source


def detector(design: Source, engine: str = "float", *, overlay: Overlay | None = None) -> Detect:
    """The design's detector as a function.

    Args:
        design: A `Design`, a design file, or the name of a preset.
        engine: "float", "fixed" (the integer model), "rtl" (the Verilog, compiled) or "board".
        overlay: The bitstream for the engine "board", or "simulated".

    Returns:
        A function from a `Reception` to bits of (frames, bits of a frame). With a code it gives a
        row for each codeword, and with `receiver.output = "llr"` it gives LLRs.

    Example:
        >>> import indexmod as im
        >>> bits, received = im.frames("sm", 100, snr_db=30)
        >>> bool((im.detector("sm", "fixed")(received) == bits).all())
        True
    """
    loaded = load(design)
    loaded.link.require_frames("`detector`", "use `receive`")
    detect = engine_named(engine, overlay).receiver(loaded)
    return lambda received: detect(checked_reception(loaded, received))


def mapper(design: Source, engine: str = "float", *, overlay: Overlay | None = None) -> Mapper:
    """The design's mapper as a function.

    Args:
        design: A `Design`, a design file, or the name of a preset.
        engine: "float", "fixed" (the integer model), "rtl" (the Verilog, compiled) or "board".
        overlay: The bitstream for the engine "board", or "simulated".

    Returns:
        A function from bits of (frames, bits of a frame) to the `Transmission` on the air.

    Example:
        >>> import indexmod as im
        >>> im.mapper("ssk")([[1, 0]]).tx_index.item()
        2
    """
    loaded = load(design)
    loaded.link.require_frames("`mapper`", "use `transmit`")
    send = engine_named(engine, overlay).mapper(loaded)
    return lambda bits: send(checked_bits(loaded, bits))


def frames(design: Source, number: int, snr_db: float, *, seed: int = 0) -> tuple[Bits, Reception]:
    """Draw random bits, and send them through the mapper, the channel and the noise.

    Args:
        design: A `Design`, a design file, or the name of a preset.
        number: How many frames, or with a code how many codewords.
        snr_db: The SNR of all the frames, in dB.
        seed: The same seed gives the same result.

    Returns:
        The bits, of (frames, bits of a frame), and the `Reception` that a detector is given. With
        a code, the bits have a row for each codeword, and the reception has all their frames.

    Example:
        >>> import indexmod as im
        >>> bits, received = im.frames("sm", 100, snr_db=10)
        >>> bits.shape, received.samples.shape
        ((100, 4), (100, 1, 4))
    """
    loaded, number = load(design), parsed("number", number, count(1, 10**18))
    loaded.link.require_frames("`frames`", "use `transmit`")
    if number > (most := 8 * FRAME_WORK // loaded.link.signal_work):
        raise InputError(f"number = {number:,}: draw at most {most:,} of these frames at a time")
    snr_db = parsed("snr_db", snr_db, real(-SNR_DB, SNR_DB))
    return draw_batch(loaded, parsed("seed", seed, seed_number), snr_db, 0, number)


def connect(
    overlay: Overlay, design: Source | None = None, *, timeout: float = TIMEOUT
) -> Connection:
    """Load an overlay into the board.

    Args:
        overlay: A .bit file, or "simulated" for the Verilog behind a simulated board.
        design: The design that was built. The default is the one beside the bitstream.
        timeout: How many seconds a transfer may show no sign of life.

    Returns:
        The connection, which maps and detects on the FPGA.
    """
    return boards.connect(None if design is None else load(design), overlay, timeout)


def tester(overlay: Overlay, design: Source | None = None, *, timeout: float = TIMEOUT) -> Tester:
    """Load an overlay that was built as a BER tester.

    Args:
        overlay: A .bit file, or "simulated" for the Verilog behind a simulated board.
        design: The design that was built. The default is the one beside the bitstream.
        timeout: How many seconds a transfer may show no sign of life.

    Returns:
        The tester, which draws the frames and counts their errors in the FPGA.
    """
    return boards.connect_tester(None if design is None else load(design), overlay, timeout)
