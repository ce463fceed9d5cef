"""The integer models of any codebook."""
