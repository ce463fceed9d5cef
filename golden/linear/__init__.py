"""The model y = A x + n between schemes and detectors: layouts, operators and the demapper."""
