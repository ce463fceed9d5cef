"""What passes along a link, and the constellations and random numbers that it is made from."""

from .frames import Detect, Frame, Mapper, Reception, SoftDetect, Transmission

__all__ = ["Detect", "Frame", "Mapper", "Reception", "SoftDetect", "Transmission"]
