"""The cores of ST-MBM."""

from .copies import STMBMCopies
from .detector import STMBMDetector
from .mapper import STMBMMapper

CORES = (STMBMMapper, STMBMDetector, STMBMCopies)
