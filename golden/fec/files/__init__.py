"""Readers of the files in which people keep parity-check matrices."""

from .matrix_file import MatrixFile, matrix_path

__all__ = ["MatrixFile", "matrix_path"]
