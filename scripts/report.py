"""report.html: one page that needs no other file and no network."""

from contextlib import suppress
from importlib import resources
from importlib.metadata import version
from pathlib import Path

import jinja2
import numpy as np

from ..board.boards import BOARDS
from ..golden.analysis.waveform import waveform_table, waveforms
from ..golden.design import Design
from ..golden.searches.codebook import word_table
from ..golden.support.errors import InputError
from ..golden.support.storage import write_file
from . import text
from .jobs.outcome import LOSS_BER, Build, loss_sentence
from .plots import by_engine, inline_svg
from .radio_plots import draw_spectra


def write_report(build: Build, *, ebn0: bool = False) -> Path:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(
        figure=text.figure, ber=text.ber_text, interval=text.interval_text, printable=text.printable
    )
    template = (resources.files(__package__) / "report.html.j2").read_text("utf-8")
    check, pulses = build.verification, waveforms(build.design) if build.design.radio else []
    page = environment.from_string(template).render(
        build=build,
        design=build.design,
        tables=build.design.complete.tables(portable=True),
        chains=pulses[0].chains if pulses else _rf_chains(build.design),
        check=check,
        replay=check and text.replay_command("design.toml", (), check, "rtl"),
        svg=inline_svg(lambda: by_engine(list(build.curves.values()), ebn0)),
        waveform=waveform_table(build.design, pulses) if pulses else None,
        spectrum=pulses and inline_svg(lambda: draw_spectra(pulses)),
        crossings={engine: curve.snr_at(LOSS_BER) for engine, curve in build.curves.items()},
        loss_sentence="" if build.omitted and "fixed" not in build.curves else loss_sentence(build),
        boards=BOARDS,
        cost_headings=text.COST_HEADINGS,
        version=version("indexmod"),
    )
    return write_file(build.report, page)


def _rf_chains(design: Design) -> int:
    """The most transmit indices that are active at once."""
    if design.waveform:  # each has a transform of its own
        return design.link.frame.tx_indices
    scheme = design.scheme
    with suppress(InputError):
        return word_table(scheme).chains
    return int(scheme.map(np.zeros((1, scheme.frame.bits), np.uint8)).value.shape[2])
