"""From random bits to what a detector is given, and back to bits."""

from .ends import fixed_detector, float_detector, transmit
from .stages import Link, draw_frames, precision

__all__ = ["Link", "draw_frames", "fixed_detector", "float_detector", "precision", "transmit"]
