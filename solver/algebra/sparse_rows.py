"""CSR matrices made and scaled directly, without the copies and checks of scipy's general ways."""

from __future__ import annotations

import numpy as np
from scipy import sparse


def entries(values: np.ndarray | float, rows: np.ndarray, columns: np.ndarray, *shape: int) -> sparse.csr_matrix:
    """A sparse matrix for products, in which entries at one place add up. Quicker than scipy's way through COO."""
    order = np.argsort(rows, kind="stable")
    first = np.append(0, np.cumsum(np.bincount(rows, minlength=shape[0])))
    return from_rows((values * np.ones(len(rows)))[order], columns[order], first, shape)


def from_rows(data: np.ndarray, columns: np.ndarray, first: np.ndarray, shape: tuple[int, ...]) -> sparse.csr_matrix:
    """`first` says where each row begins in `data` and `columns`, and where the last one ends."""
    return sparse.csr_matrix((data, columns.astype(np.int32), first.astype(np.int32)), shape=shape)


def row_of_entries(matrix: sparse.csr_matrix) -> np.ndarray:
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def with_data(matrix: sparse.csr_matrix, data: np.ndarray) -> sparse.csr_matrix:
    return from_rows(data, matrix.indices, matrix.indptr, matrix.shape)


def scaled(matrix: sparse.csr_matrix, factors: np.ndarray) -> sparse.csr_matrix:
    """Each row times its factor."""
    return with_data(matrix, matrix.data * factors[row_of_entries(matrix)])
