"""The integer models of the mappers under [waveform]."""
