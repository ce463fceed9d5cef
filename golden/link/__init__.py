"""From random bits to what a detector is given, and back to bits."""

from .ends import draw_frames, fixed_detector, float_detector, transmit
from .link import Link
from .noise import precision

__all__ = ["Link", "draw_frames", "fixed_detector", "float_detector", "precision", "transmit"]
