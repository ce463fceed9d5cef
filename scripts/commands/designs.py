"""`init`, `list` and `show`."""

from pathlib import Path
from typing import Annotated

import typer

from . import options


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to start in.")],
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="With --scheme, its name (my-scheme).")
    ] = None,
    scheme: Annotated[
        bool, typer.Option("--scheme", help="Also write a scheme in Python, and its test.")
    ] = False,
) -> None:
    """Start a folder with a commented design file.

    With --scheme, NAME is the new scheme's name. No existing file is replaced.
    """
    import shlex

    from ...golden.support.errors import InputError
    from .. import terminal
    from ..jobs.starter import start

    if name is not None and not scheme:
        raise InputError(f"{name!r} would name a scheme; add --scheme, or give only the folder")
    files = start(folder, (name or "my-scheme") if scheme else None)
    command = ["indexmod", "build", str(files[0]), *(["--plugin", str(files[1])] if scheme else [])]
    terminal.show(f"Wrote {', '.join(map(str, files))}", f"Next: {shlex.join(command)}")


def list_presets() -> None:
    """List the presets."""
    from ...golden.design import presets
    from .. import terminal

    terminal.show(terminal.table(("Preset", "Description"), presets().items(), left=2))


def show(design: options.Design, overrides: options.Overrides = None) -> None:
    """Print a design as complete TOML, defaults included."""
    from ...golden.design import load
    from .. import terminal

    link = load(design, overrides or ())
    link.warn_of_detector()
    terminal.write(link.spelled_out())
