"""Stimulus and expected output for other people's tools: captures, hex and a plain testbench."""

from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from ...golden.design import Design
from ...golden.link.ends import with_host_encoder
from ...golden.signals import Reception
from ...golden.support.arrays import Bits
from ...golden.support.storage import write_file
from ...hw.flow.verilog import verilog
from ...hw.names import stem
from ..engines import engine_named


def capture_arrays(design: Design, bits: Bits, received: Reception) -> dict[str, Any]:
    """`expected` is the integer model's answer, or the float detector's where there is none."""
    engine = engine_named("fixed" if design.link.has_detector_core else "float")
    arrays = {"samples": received.samples, "gains": received.gains, "bits": bits}
    if design.link.detector.needs_gains and not design.link.takes_gains:
        del arrays["gains"]
    numbers = {"noise_variance": received.noise_variance, "scale": 1.0}
    if design.receiver.output == "llr":
        arrays["llrs"] = np.asarray(engine.receiver(design)(received), np.float32)
    return arrays | {"expected": np.asarray(engine.detector(design)(received), np.uint8)} | numbers


def write_testbenches(design: Design, bits: Bits, received: Reception, out: Path) -> list[Path]:
    """Each core, its testbench and a .hex file for each port. A design's rtl/ stays as it is."""
    datapath, paths = design.link.datapath, []
    bits = with_host_encoder(design, bits)
    inputs = {"mapper": datapath.mapper.stimulus(bits)}
    if datapath.detector:
        inputs["detector"] = datapath.detector.stimulus(received)
    text = Path(__file__).with_name("testbench.v.j2").read_text("utf-8")
    template = jinja2.Template(
        text, trim_blocks=True, keep_trailing_newline=True, undefined=jinja2.StrictUndefined
    )
    for role, traffic in inputs.items():
        source, name = verilog(design, role), f"{stem(design)}_{role}_tb"
        model = source.model
        ports, words = (
            [*model.inputs, model.output],
            traffic | {model.output.name: model.run(traffic)},
        )
        for port in ports:
            lines = (
                f"{word:0{-(-port.width // 4)}x}\n" for word in port.payloads(words[port.name])
            )
            paths.append(write_file(out / f"{role}_{port.name}.hex", "".join(lines)))
        bench = template.render(
            module=source.module,
            file=source.file,
            name=name,
            role=role,
            ports=ports,
            frames=len(bits),
            patience=model.timeout,
        )
        paths.append(write_file(out / f"{name}.v", bench))
        paths.append(write_file(out / source.file, source.text))
    return paths
