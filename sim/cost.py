"""What a design's cores cost, from synthesis, and what they deliver, from simulation."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from ..golden.design import Design
from ..hw.flow.routing import route
from ..hw.flow.synthesis import estimate
from ..hw.flow.top import joined, shell_sources
from ..hw.flow.verilog import Verilog, verilog
from .engines.compiled import CompiledCore
from .montecarlo.batches import batch_frames
from .verify.bursts import back_to_back
from .verify.scenarios import noisy

# Cores that hold many frames give them out in bursts, so the rate is taken over a long stretch.
_STRETCH_CLOCKS, _STRETCH_FRAMES = 1 << 17, 1024
_FRAMES_IN_A_CORE = 32


def speed(design: Design, role: str) -> dict[str, float]:
    """bits_per_clock over frames back to back, and latency_clocks from first word to first word."""
    core = CompiledCore.of(design, role)
    link = design.link.on_fpga
    most = min(
        _STRETCH_CLOCKS // core.model.frame_clocks, _STRETCH_FRAMES, batch_frames(link.design)
    )
    stretch = max(most, 2)
    # The frames before it fill the buffers, and those after it keep them full.
    margin = 1 if design.radio else min(stretch, 2 * _FRAMES_IN_A_CORE)
    draw = back_to_back if core.model.free_running else noisy
    inputs = draw(design, core.model, np.random.default_rng(0), stretch + 2 * margin)
    _, clocks = core.timed(inputs)
    period = int(clocks[margin + stretch - 1, -1] - clocks[margin - 1, -1]) / stretch
    return {
        "bits_per_clock": link.bits / period,
        "latency_clocks": int(clocks[0, 0]),
    }


def synthesise(
    design: Design, family: str = "xc7", routed: bool = False
) -> dict[str, dict[str, Any]]:
    """Each core's `estimate` and `speed`, and its `route` if wanted."""
    sources = {role: verilog(design, role) for role in design.link.datapath.cores()}
    with ThreadPoolExecutor(1 + routed) as pool:
        # The detector comes last and takes longest, so it starts first.
        routes = {role: pool.submit(route, sources[role]) for role in reversed(sources) if routed}
        areas = {r: pool.submit(estimate, s.text, s.module, (), family) for r, s in sources.items()}
        costs = {role: speed(design, role) for role in sources}
        return {
            role: areas[role].result() | cost | (routes[role].result() if routed else {})
            for role, cost in costs.items()
        }


def _black_box(core: Verilog) -> str:
    ports = ["input clk"] + [
        f"{'input' if inward else 'output'} [{width - 1}:0] {name}"
        for name, width, inward in core.signals
    ]
    return f"(* blackbox *) module {core.module}({', '.join(ports)}); endmodule\n"


def shell_cost(design: Design, tester: bool = False) -> dict[str, float]:
    """lut, ff, dsp, bram36 and logic_ns of the AXI shell or the tester, without its cores."""
    shell = joined(list(shell_sources(design, tester)))
    cores = [verilog(design, role) for role in design.link.datapath.cores()]
    text = "".join(map(_black_box, cores)) + shell.text
    return estimate(text, shell.module, [core.module for core in cores])
