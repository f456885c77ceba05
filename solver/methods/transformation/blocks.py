"""Matrices with one row per coordinate, point after point. They may be dense or sparse."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

Matrix = Any  # an array or a sparse matrix


def coordinate_rows(points: np.ndarray, axes: int) -> np.ndarray:
    return (axes * np.asarray(points, dtype=int)[:, None] + np.arange(axes)).ravel()


def among(matrix: Matrix, rows: np.ndarray) -> Matrix:
    return matrix[rows][:, rows]


def dense(matrix: Matrix) -> np.ndarray:
    return matrix.toarray() if sparse.issparse(matrix) else matrix


def turned(turn: np.ndarray, matrix: Matrix) -> Matrix:
    """The rows of each point, multiplied by the small matrix `turn`."""
    points = matrix.shape[0] // len(turn)
    if sparse.issparse(matrix):
        return sparse.kron(sparse.identity(points), turn, format="csr") @ matrix
    return (turn @ matrix.reshape(points, len(turn), matrix.size // max(matrix.shape[0], 1))).reshape(matrix.shape)


def own_blocks(matrix: Matrix, axes: int) -> np.ndarray:
    """Each point's own block of a symmetric matrix, (n, axes, axes)."""
    diagonal, beside = matrix.diagonal(), matrix.diagonal(1)[::2]
    if axes == 1:
        return diagonal.reshape(-1, 1, 1)
    return np.stack([diagonal[::2], beside, beside, diagonal[1::2]], axis=1).reshape(-1, 2, 2)


def product_blocks(first: Matrix, second: Matrix, axes: int) -> np.ndarray:
    """Each point's own block of `first · secondᵀ`."""
    if not sparse.issparse(first):
        shape = (len(first) // axes, axes, first.shape[1])
        return first.reshape(shape) @ second.reshape(shape).transpose(0, 2, 1)
    first, second = first.tocsr(), second.tocsr()
    sums = [first[row::axes].multiply(second[column::axes]).sum(axis=1) for row, column in np.ndindex(axes, axes)]
    return np.hstack([np.asarray(part) for part in sums]).reshape(-1, axes, axes)


def block_diagonal(blocks: np.ndarray) -> sparse.csr_matrix:
    count, axes, _ = blocks.shape
    return sparse.bsr_matrix((blocks, np.arange(count), np.arange(count + 1)), shape=(count * axes,) * 2).tocsr()
