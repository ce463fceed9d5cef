"""Trellis encoders, and the Viterbi decoder."""
