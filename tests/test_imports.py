"""The imports form no circle, and follow the order in docs/background/architecture.md."""

import ast
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FOLDERS = {
    "golden": set(),
    "hw": {"golden"},
    "board": {"golden"},
    "sim": {"golden", "hw", "board"},
    "scripts": {"golden", "hw", "board", "sim"},
}
# Each imports only from the lines above its own, and from itself.
GOLDEN = [
    ["support"],
    ["arrayfiles", "signals"],
    ["trellis", "waveforms"],
    ["codewords", "fec"],
    ["channels"],
    ["fixed", "linear"],
    ["detectors"],
    ["searches", "radio"],
    ["schemes"],
    ["link"],
    ["design"],
    ["analysis", "shell", "tester"],
    ["importance"],
]
ABSOLUTE = ("an absolute import",)


def name_of(path):
    return tuple(p for p in path.relative_to(ROOT).with_suffix("").parts if p != "__init__")


PATHS = {name_of(path): path for folder in FOLDERS for path in (ROOT / folder).rglob("*.py")}


def imported(text, package):
    """Our modules that a file of `package` names, also inside functions and for types alone."""
    for node in ast.walk(ast.parse(text)):
        names = []
        if isinstance(node, ast.ImportFrom) and node.level:
            base = package[: len(package) + 1 - node.level]
            base += tuple(node.module.split(".")) if node.module else ()
            for alias in node.names:
                yield (*base, alias.name) if (*base, alias.name) in PATHS else base
        elif isinstance(node, ast.ImportFrom):
            names = [node.module]
        elif isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.Call) and "import" in ast.unparse(node.func):
            names = [str(given.value) for given in node.args if isinstance(given, ast.Constant)]
        yield from (ABSOLUTE for name in names if name.split(".")[0] in ("indexmod", ""))


GRAPH = {
    name: set(imported(path.read_text("utf-8"), path.relative_to(ROOT).parts[:-1]))
    for name, path in PATHS.items()
}
EDGES = sorted((name, other) for name, others in GRAPH.items() for other in others if other)


def circle(graph):
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1]
    return None


def test_no_modules_import_each_other_in_a_circle():
    assert circle(GRAPH) is None
    assert circle(GRAPH | {("golden", "support", "errors"): {("golden", "design")}})


def test_no_folders_import_each_other_in_a_circle():
    folders = {}
    for name, other in EDGES:
        a, b = (PATHS[one].parent if one in PATHS else None for one in (name, other))
        # A folder's own modules may stand above its subfolders or below them.
        if b and not (a.is_relative_to(b) or b.is_relative_to(a)):
            folders.setdefault(a, set()).add(b)
    assert circle(folders) is None


@pytest.mark.parametrize("folder", [name for name in FOLDERS if name != "scripts"])
def test_the_top_folders_follow_their_order(folder):
    found = {other[0] for name, other in EDGES if name[0] == folder}
    assert found - {folder} == FOLDERS[folder]


def test_the_folders_of_golden_follow_their_order():
    line = {folder: n for n, folders in enumerate(GOLDEN) for folder in folders}
    inner = [(a, b) for a, b in EDGES if a[0] == "golden" and a[1] != b[1]]
    assert {a[1] for a, _ in inner} == set(line) - {"support"}
    assert not [(a, b) for a, b in inner if line[b[1]] > line[a[1]]]


def test_a_scheme_is_named_only_where_it_is_registered():
    def scheme(name):
        in_folder = name[1:2] == ("schemes",) and (ROOT / "/".join(name[:3])).is_dir()
        return name[2] if in_folder and len(name) > 2 else None

    users = {a for a, b in EDGES if scheme(b) not in (None, scheme(a))}
    assert {a for a in users if a[:2] != ("scripts", "benchmarks")} == {
        ("golden", "design", "builtin")
    }


@pytest.mark.parametrize(
    "line, found",
    [
        ("from ..hw.flow.verilog import verilog", ("hw", "flow", "verilog")),
        ("def late():\n    from .. import hw", ("hw",)),
        ("from .support import errors", ("golden", "support", "errors")),
        ("from indexmod.hw import tools", ABSOLUTE),
        ("import indexmod.hw.flow", ABSOLUTE),
        ("importlib.import_module('..hw', __package__)", ABSOLUTE),
    ],
)
def test_every_form_of_import_is_seen(line, found):
    assert list(imported(line, ("golden",))) == [found]
