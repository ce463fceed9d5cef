"""The cores of SM and SSK."""

from ...mappers.symbol import SMMapper
from .detector import SMDetector

CORES = (SMMapper, SMDetector)
