"""The cores of a space-time trellis code."""

from ...fec.trellis_mapper import TrellisMapper
from .detector import STTCDetector

CORES = (TrellisMapper, STTCDetector)
