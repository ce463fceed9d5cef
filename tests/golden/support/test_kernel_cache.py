"""A compiled kernel is kept on disk until a file that it is compiled from changes."""

import ast
import os
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

import indexmod
from indexmod.golden.support.imports import sources

FILES = {
    "__init__.py": "",
    "constants.py": "GAIN = 2\n",
    "unrelated.py": "",
    "parts/__init__.py": "",
    "parts/helpers.py": (
        "from indexmod.golden.support.compiler import inline\n"
        "from pack.constants import (  # a comment (with brackets)\n    GAIN,\n)\n"
        "@inline\ndef scaled(x): return GAIN * x\n"
    ),
    "kernels.py": (
        "from indexmod.golden.support.compiler import jit\n"
        "from .parts import helpers\n"
        "@jit\ndef run(x): return helpers.scaled(x) + 1\n"
    ),
}


@pytest.fixture
def package(tmp_path):
    for name, text in FILES.items():
        (tmp_path / "pack" / name).parent.mkdir(exist_ok=True)
        (tmp_path / "pack" / name).write_text(text)
    return tmp_path / "pack"


def run(package, before=""):
    """The kernel's result, and whether it came from the cache."""
    program = f"{before}\nfrom pack.kernels import run\nprint(run(10))"
    env = os.environ | {"NUMBA_DEBUG_CACHE": "1", "NUMBA_CACHE_DIR": str(package.parent / "cache")}
    command = [sys.executable, "-B", "-c", program]
    said = subprocess.check_output(command, cwd=package.parent, env=env, text=True)
    return int(said.split()[-1]), "data loaded" in said


@pytest.mark.numba
def test_only_a_change_to_what_it_imports_compiles_a_kernel_again(package):
    assert run(package) == (21, False)
    (package / "unrelated.py").write_text("GAIN = 5\n")
    (package / "kernels.py").touch()
    assert run(package) == (21, True)
    (package / "constants.py").write_text("GAIN = 3\n")
    assert run(package) == (31, False)
    assert sorted(path.suffix for path in package.parent.rglob("*.nb?")) == [".nbc", ".nbi"]


@pytest.mark.numba
def test_code_that_was_edited_after_its_import_is_not_kept(package):
    edit = "import pack.parts.helpers; open('pack/constants.py', 'w').write('GAIN = 3')"
    assert run(package, edit) == (21, False)
    assert list(package.parent.rglob("*.nb?")) == []


def test_the_scan_finds_every_import_that_pythons_parser_finds():
    root = Path(indexmod.__file__).parent
    for path in root.glob("golden/**/*kernels.py"):
        found = sources(path, {"indexmod": root})
        for file, source in found.items():
            package = ".".join(["indexmod", *file.parent.relative_to(root).parts])
            for node in ast.walk(ast.parse(source)):
                if isinstance(node, ast.ImportFrom) and node.level:
                    name = resolve_name("." * node.level + (node.module or ""), package)
                    stem = root.joinpath(*name.split(".")[1:])
                    assert {stem / "__init__.py", stem.with_suffix(".py")} & found.keys()
