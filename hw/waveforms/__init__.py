"""The cores of a design with [waveform], whatever its scheme."""

from .mapper import WaveformMapper

CORES = (WaveformMapper,)
