"""The overlay's folder holds all that a plug-in imports and reads, and nothing else."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import indexmod as im
from indexmod.board.vivado.own_files import own_files
from indexmod.golden.design.plugins import load_file
from indexmod.golden.design.registry import SCHEMES
from indexmod.scripts.cli import main

NEEDED = {
    "p.py": "import indexmod as im\nfrom own_pack.inner.scheme import Mine\nim.register(Mine)\n",
    "own_pack/__init__.py": "import own_helper\n",
    "own_pack/inner/scheme.py": """
from dataclasses import dataclass
from pathlib import Path
import numpy as np
import indexmod as im
from ..levels import LOW
@dataclass(frozen=True, kw_only=True)
class Mine(im.BlockScheme):
    name = "mine"
    def codewords(self):
        import own_late
        high = np.loadtxt(Path(__file__).parents[2] / "data" / f"high{1}.txt")
        return np.array([LOW, high * own_late.GAIN]).reshape(2, 1, 1)
    def unused(self):
        import own_never
        return "table.h5"
""",
    "own_pack/levels.py": "LOW = float(open(__file__[:-2] + 'txt').read())\n",
    "own_pack/levels.txt": "-1",
    "own_helper.py": "",
    "own_late.py": "GAIN = 1\n",
    "own_never.py": "",
    "data/high1.txt": "1",
    "table.h5": "",
}
UNRELATED = {"notes.txt": "", "own_other.py": "", "data/high2.txt": ""}


@pytest.fixture
def plugin(tmp_path, monkeypatch, own_registry):
    for name, text in (NEEDED | UNRELATED).items():
        (tmp_path / "mine" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "mine" / name).write_text(text)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield Path("mine/p.py")
    for name in [name for name in sys.modules if name.startswith("own_")]:
        del sys.modules[name]


def test_the_folder_works_without_the_plugins_own(plugin, capsys):
    Path("d.toml").write_text('[scheme]\nname = "mine"\n[channel]\nname = "rayleigh"\n')
    flags = ["--board", "kv260", "--no-fit-check", "--no-build", "--out", "out"]
    assert main(["overlay", "d.toml", "--plugin", str(plugin), *flags]) == 0
    said = " ".join(capsys.readouterr().out.split())
    assert "/root/jupyter_notebooks" in said and "kria" in said
    folder = Path("out/overlay")
    copied = {p.relative_to(folder).as_posix() for p in folder.rglob("*.*") if p.suffix != ".ipynb"}
    assert copied == {*NEEDED, "overlay.toml"}
    shutil.rmtree("mine")
    command = [Path(sys.executable).with_name("indexmod"), "show", "overlay.toml", "--plugin=p.py"]
    assert 'name = "mine"' in subprocess.check_output(command, cwd=folder, text=True)


def test_a_file_outside_the_folder_is_named(plugin, tmp_path, caplog):
    (tmp_path / "far.txt").touch()
    Path("mine/own_helper.py").write_text(f"open({str(tmp_path / 'far.txt')!r}).close()\n")
    load_file(plugin)
    assert len(own_files(im.Design(SCHEMES["mine"](), im.Rayleigh()))) == len(NEEDED)
    assert "far.txt', which is outside its folder" in caplog.text


def test_a_file_that_the_overlay_would_replace_is_refused(plugin):
    Path("mine/timing.json").touch()
    Path("mine/own_helper.py").write_text("SETTINGS = 'timing.json'\n")
    load_file(plugin)
    with pytest.raises(im.InputError, match=r"timing\.json.*rename"):
        own_files(im.Design(SCHEMES["mine"](), im.Rayleigh()))
