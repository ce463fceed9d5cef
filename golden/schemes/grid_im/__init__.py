"""Index modulation on the cells of any waveform."""
