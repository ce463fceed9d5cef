"""The marked blocks of the manual, which only their generators write.

    <!-- generated MODULE.FUNCTION[:ARGUMENT] CHECKSUM -->
    <!-- end generated -->

MODULE lies in this folder or in ../benchmarks, and FUNCTION returns the Markdown between the two
lines. A new block needs no checksum. That covers the name too, so text cannot move between blocks.
"""

import hashlib
import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from ...golden.support.errors import InputError
from ...golden.support.storage import write_file

ROOT = Path(__file__).parents[2]
_MARKER = re.compile(r"^ *<!-- *(?:end )?generated\b.*", re.MULTILINE)
_OPENING = re.compile(r"( *)<!-- generated (\w+\.\w+(?::[\w-]+)?)(?: ([0-9a-f]+))? -->")
_CLOSING = "<!-- end generated -->"


def _checksum(name: str, text: str) -> str:
    return hashlib.sha256(f"{name}\n{text}".encode()).hexdigest()[:12]


@dataclass(frozen=True)
class Block:
    """`span` is its place in the page's text, markers included."""

    page: Path
    name: str
    text: str
    checksum: str | None
    indent: str
    span: tuple[int, int]

    @property
    def intact(self) -> bool:
        return self.checksum == _checksum(self.name, self.text)


def pages(root: Path = ROOT) -> list[Path]:
    if not (root / "docs").is_dir():
        raise InputError(f"{str(root)!r} has no docs/; run this in a checkout, after `make setup`")
    return [*root.glob("README.md"), *sorted(root.glob("docs/**/*.md"))]


def _parse(page: Path, source: str) -> list[Block]:
    found, markers = [], _MARKER.finditer(source)
    for first in markers:
        opening, last = _OPENING.fullmatch(first[0]), next(markers, None)
        if not opening or not last or last[0].strip() != _CLOSING:
            line = source.count("\n", 0, first.start()) + 1
            raise InputError(
                f"{page}:{line}: a broken marker; a block opens with "
                f"'<!-- generated MODULE.FUNCTION -->' and closes with '{_CLOSING}'"
            )
        indent, name, checksum = opening.groups()
        text = re.sub(f"(?m)^{indent}", "", source[first.end() + 1 : last.start()])
        found.append(Block(page, name, text, checksum, indent, (first.start(), last.end())))
    return found


def blocks(*paths: Path) -> list[Block]:
    return [block for page in paths for block in _parse(page, page.read_text("utf-8"))]


def fill(page: Path, name: str, text: str) -> None:
    """The page is read only now, so that edits made during a long measurement stay."""
    source, text = page.read_text("utf-8"), text.strip("\n") + "\n"
    chosen = [block for block in _parse(page, source) if block.name == name]
    if not chosen:
        raise InputError(f"{page} has no block {name!r}; add its markers")
    whole = f"<!-- generated {name} {_checksum(name, text)} -->\n{text}{_CLOSING}"
    for block in reversed(chosen):
        start, end = block.span
        source = source[:start] + textwrap.indent(whole, block.indent) + source[end:]
    write_file(page, source)


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = []
    for row in (headings, ["---"] * len(headings), *rows):
        if len(row) != len(headings):
            raise ValueError(f"the row {row} does not fit the headings {headings}")
        cells = (" ".join(str(cell).split()).replace("|", r"\|") for cell in row)
        lines.append(f"| {' | '.join(cells)} |\n")
    return "".join(lines)


def stored_text(name: str) -> str:
    """A block's text, for a table that quotes it."""
    block = next((block for block in blocks(*pages()) if block.name == name), None)
    if not block or not block.intact:
        raise InputError(f"{name!r} is not as its generator wrote it; write that first")
    return block.text


def stored_rows(name: str) -> list[dict[str, str]]:
    """The rows of a block's table."""
    lines = stored_text(name).splitlines()
    headings, _, *body = (line[2:-2].split(" | ") for line in lines if line.startswith("|"))
    return [dict(zip(headings, row)) for row in body]


def paragraph(text: str, indent: str = "") -> str:
    """Wrapped like the rest of the manual. `indent` goes before each line but the first."""
    return textwrap.fill(text, 100, subsequent_indent=indent, break_on_hyphens=False) + "\n"
