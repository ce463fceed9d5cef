"""Waveforms, a file each: unitary maps from a grid of cells to samples, and their prefixes."""

from .afdm import AFDM
from .base import Waveform
from .ofdm import CPOFDM
from .otfs import OTFS
from .single_carrier import SingleCarrier

__all__ = ["AFDM", "CPOFDM", "OTFS", "SingleCarrier", "Waveform"]
