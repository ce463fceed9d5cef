"""Trellises, the convolutional codes that give them, and the Viterbi algorithm."""
