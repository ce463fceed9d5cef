"""The cores of TC-SM."""

from ...fec.trellis_mapper import TrellisMapper
from .detector import TCSMDetector

CORES = (TrellisMapper, TCSMDetector)
