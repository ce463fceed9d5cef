"""Channels: each is a law for the gains, for simulation, analysis and the tester."""

from .awgn import AWGN
from .base import Channel, Statistics
from .delay_doppler import DelayDoppler
from .jakes import Jakes
from .measured import Measured
from .multipath import Multipath
from .rayleigh import Rayleigh
from .ris import RIS
from .tdl import TDL

__all__ = [
    "AWGN",
    "RIS",
    "TDL",
    "Channel",
    "DelayDoppler",
    "Jakes",
    "Measured",
    "Multipath",
    "Rayleigh",
    "Statistics",
]
