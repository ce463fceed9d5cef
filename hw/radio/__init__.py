"""The transmitter and the receiver of bursts, around any scheme's cores."""

from .receiver import BurstReceiver
from .transmitter import BurstTransmitter

CORES = (BurstTransmitter, BurstReceiver)
