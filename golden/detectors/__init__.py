"""The contract of a detector, and the general detectors, which know no scheme."""
