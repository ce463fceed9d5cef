"""The integer models of trellis decoders and of convolutional codes."""
