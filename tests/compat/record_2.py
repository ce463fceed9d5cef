"""Records release 2, which is commit 5570324. Run it once, with that release installed:

    PYTHONPATH=tests python -m compat.record_2 CHECKOUT tests/compat/release_2

CHECKOUT is the release's source, for its manual. What release 1 had already is in release_1/.
"""

import dataclasses
import inspect
import shutil
import sys
import tempfile
from pathlib import Path

from compat import program, program_2, surface
from compat.record import _write

import indexmod as im


def methods():
    """By public class: the signature of each documented method, and the documented properties."""
    classes = {name: getattr(im, name) for name in im.__all__ if inspect.isclass(getattr(im, name))}
    bases = [kind for name, kind in classes.items() if name in program_2.BASES]
    return {
        name: {
            member: {"()": surface.signature(value)} if inspect.isfunction(value) else {}
            for member, value in program_2.overridable(kind).items()
            if inspect.getdoc(value)
        }
        for name, kind in classes.items()
        if kind in bases or not issubclass(kind, (*bases, Exception))
    }


def attributes():
    """By public scheme and channel: every name that a subclass's field would have collided with."""
    kinds = {name: getattr(im, name) for name in im.__all__}
    return {
        name: " ".join(
            sorted(
                {member for member in dir(kind) if not member.startswith("_")}
                | {field.name for field in dataclasses.fields(kind)}
            )
        )
        for name, kind in kinds.items()
        if inspect.isclass(kind) and issubclass(kind, im.Scheme | im.Channel)
    }


def record(checkout, target):
    pages = [checkout / "README.md", *(checkout / "docs").rglob("*.md")]
    wanted = surface.shown_in("\n".join(page.read_text("utf-8") for page in pages))
    work = Path(tempfile.mkdtemp())
    results = program_2.results(work / "files")
    shutil.copytree(work / "files", target / "files", ignore=shutil.ignore_patterns("runs", ".*"))

    (target / "designs").mkdir()
    with_files = program_2.with_files(work)
    designs = program_2.designs() | with_files
    new = {
        n: d for n, d in designs.items() if not (target / f"../release_1/designs/{n}.toml").exists()
    }
    for name, design in new.items():
        design.save(target / "designs" / f"{name}.toml")

    runs = [(name, designs[name], *rest) for name, *rest in program_2.RUNS]
    runs += [(name, design, "float", "plain") for name, design in with_files.items()]
    for _, *run in runs:
        program_2.run(*run, program_2.SHORT_BITS, work / "stored")
    shutil.copytree(work / "stored/runs", target / "runs", ignore=shutil.ignore_patterns("lock"))

    recorded = {
        "names": surface.names(),
        "methods": methods(),
        "hooks": {kind: program_2.hooks_called(kind) for kind in program_2.BASES},
        "attributes": attributes(),
        "objects": {k: surface.members(v, wanted) for k, v in program_2.objects().items()},
        "results": {k: surface.members(v, wanted) for k, v in results.items()},
        "commands": surface.commands(),
        "presets": list(im.presets()),
        "digests": {name: design.digest for name, design in new.items()},
        "interfaces": {
            name: surface.interfaces(design)
            for name, design in new.items()
            if not design.why_no_hardware and name not in with_files
        },
        "counts": {
            name: program.counts(program_2.run(*run, program_2.LONG_BITS, None))
            for name, *run in runs
        },
    }
    _write(target / "surface.json", recorded)


if __name__ == "__main__":
    record(*map(Path, sys.argv[1:]))
