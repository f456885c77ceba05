"""The models `global = translation + matrix · local`, with east before north. Rotations are clockwise."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np

QUARTER_TURN = np.array([[0.0, 1.0], [-1.0, 0.0]])


@dataclass(frozen=True)
class Model:
    name: str
    fewest: int  # common points
    matrix: Callable[[np.ndarray], np.ndarray]
    slopes: Callable[[np.ndarray], np.ndarray]  # of the matrix, by each of its parameters
    start: Callable[[np.ndarray, np.ndarray], np.ndarray]  # from local and global positions about their centroids

    def design(self, parameters: np.ndarray, local: np.ndarray) -> np.ndarray:
        """Derivatives of the transformed points by the translation, then by the matrix's parameters."""
        count, axes = local.shape
        by_matrix = np.einsum("kab,nb->nak", self.slopes(parameters), local).reshape(count * axes, len(parameters))
        return np.hstack([np.tile(np.eye(axes), (count, 1)), by_matrix])


def similar(parts: np.ndarray) -> np.ndarray:
    """The matrix of scale · cos and scale · sin of the rotation."""
    return parts[0] * np.eye(2) + parts[1] * QUARTER_TURN


def helmert(local: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Scale · cos and scale · sin of the unweighted fit between positions about their centroids."""
    parts = np.array([np.sum(local * target), np.sum(local @ QUARTER_TURN.T * target)])
    return parts / np.sum(local**2) if parts.any() else np.array([1.0, 0.0])


def _rotation(angle: np.ndarray) -> np.ndarray:
    return similar(np.array([np.cos(angle[0]), np.sin(angle[0])]))


SIMILARITY = Model("similarity", 2, similar, lambda _: np.array([np.eye(2), QUARTER_TURN]), helmert)
RIGID = Model(
    "rigid",
    2,
    _rotation,
    lambda angle: (QUARTER_TURN @ _rotation(angle))[None],
    lambda local, target: np.array([np.arctan2(*helmert(local, target)[::-1])]),
)
AFFINE = Model(
    "affine",
    3,
    lambda entries: entries.reshape(2, 2),
    lambda _: np.eye(4).reshape(4, 2, 2),
    lambda local, target: np.linalg.lstsq(local, target, rcond=None)[0].T.ravel(),
)
LEVEL = Model("level", 1, lambda _: np.eye(1), lambda _: np.empty((0, 1, 1)), lambda *_: np.empty(0))
MODELS = {model.name: model for model in (SIMILARITY, RIGID, AFFINE)}
