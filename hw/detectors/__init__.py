"""The metric units and searches that the detectors of several schemes share."""
