"""A user's code and its data, for the folder that goes to the board."""

import logging
import sys
from pathlib import Path

from ...golden.design import Design
from ...golden.design.own_code import own_parts
from ...golden.design.plugin_files import needed_files, watch
from ...golden.design.plugins import origins
from ...golden.link import draw_frames, float_detector
from ...golden.signals import randomness
from ...golden.support import libraries
from ...golden.support.errors import InputError
from ..system import STEM
from . import layout

_TRIAL_SNR_DB = 10.0


def _entries(part: object) -> list[tuple[Path, Path]]:
    """The files to run for a part's class, each with the folder from which it is imported."""
    name = type(part).__module__
    if plugins := origins(type(part)):
        return [(file, file.parent) for file in plugins]
    file = getattr(sys.modules.get(name), "__file__", None)
    if libraries.is_pure(name):
        return []
    if not file or name == "__main__" or libraries.is_installed(name):
        logging.getLogger("indexmod").warning(
            f"warning: {type(part).__name__} is defined in {name}, which is not copied; the board "
            "must define or install it too"
        )
        return []
    path = Path(file).absolute()
    return [(path, path.parents[name.count(".") + (path.stem == "__init__")])]


def own_files(design: Design) -> dict[Path, bytes]:
    """The modules of the user's parts, what those import and what they read, by relative path."""
    entries = dict.fromkeys(entry for part in own_parts(design) for entry in _entries(part))
    if not entries:
        return {}
    for _, folder in entries:
        watch(folder)
    # One frame shows the files that the code opens only when it runs.
    link = design.link.at_detector
    _, received = draw_frames(link.design, randomness.generator(0), 1, _TRIAL_SNR_DB)
    float_detector(link.without("code", "llr").design)(received)

    values = [value for table in design.tables().values() for value in table.values()]
    files = needed_files(entries, (value for value in values if type(value) is str))
    for name in (f"{STEM}.toml", *layout.PRODUCTS):
        if Path(name) in files:
            raise InputError(
                f"the plug-in needs a file {name!r}, and the overlay has its own; rename it"
            )
    return files
