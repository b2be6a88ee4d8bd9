"""Named matrices from files, folders and archives. There is a module for each format."""

from rbcore.io.matrices.collection import Matrices, matrices_in, read_matrices

__all__ = ["Matrices", "matrices_in", "read_matrices"]
