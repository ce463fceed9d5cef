"""The compiled forms of the general detectors. Each takes `WIDTH` problems at a time."""
