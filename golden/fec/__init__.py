"""Outer codes: the section [code] of a design."""

from .base import Code
from .convolutional import Convolutional
from .ldpc import LDPC

CODES: dict[str, type[Code]] = {kind.name: kind for kind in (Convolutional, LDPC)}

__all__ = ["CODES", "LDPC", "Code", "Convolutional"]
