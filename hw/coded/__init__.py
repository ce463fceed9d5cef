"""Cores around a scheme's own: soft output, and the convolutional chain."""

from .detector import CodedDetector
from .mapper import CodedMapper
from .soft import SoftDetector

CORES = (SoftDetector, CodedMapper, CodedDetector)
