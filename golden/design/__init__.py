"""A design, its file, and the registry of the schemes and channels that a file can name."""

from ..support.options import Fixed, Hardware, Receiver
from . import builtin  # noqa: F401 (it registers, and so declares the keys of those sections)
from .design import FORMAT, SECTIONS, Design
from .file import Overrides, from_tables, load, presets
from .registry import CHANNELS, SCHEMES, register

__all__ = [
    "CHANNELS",
    "FORMAT",
    "SCHEMES",
    "SECTIONS",
    "Design",
    "Fixed",
    "Hardware",
    "Overrides",
    "Receiver",
    "from_tables",
    "load",
    "presets",
    "register",
]
