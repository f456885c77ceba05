"""Groups of correlated observations, from coefficients between pairs."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ..model.messages import InputError
from ..model.network import Correlation
from . import limits


def correlated_groups(
    first: np.ndarray, second: np.ndarray, coefficient: np.ndarray, place: Callable[[int], str]
) -> tuple[Correlation, ...]:
    """The smallest groups that hold these pairs of observations. `place` says where an observation stands."""
    linked = coefficient != 0
    if not linked.any():
        return ()
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components

    coefficient = coefficient[linked]
    rows, ends = np.unique(np.concatenate([first[linked], second[linked]]), return_inverse=True)
    one, other = ends.reshape(2, -1)
    group = connected_components(coo_matrix((np.ones(len(one)), (one, other)), (len(rows),) * 2), directed=False)[1]
    groups = []
    for members, pairs in zip(_split(group), _split(group[one])):
        where = place(rows[members[0]])
        limits.refuse_beyond(limits.CORRELATED_OBSERVATIONS, len(members), where, "observations correlated together")
        matrix = np.eye(len(members))
        left, right = np.searchsorted(members, one[pairs]), np.searchsorted(members, other[pairs])
        matrix[left, right] = matrix[right, left] = coefficient[pairs]
        try:
            np.linalg.cholesky(matrix)
        except np.linalg.LinAlgError as error:
            raise InputError(
                f"{where}: the covariances are impossible (the matrix is not positive definite). "
                "Check their order and their unit."
            ) from error
        groups.append(Correlation(rows[members], matrix))
    return tuple(groups)


def _split(labels: np.ndarray) -> list[np.ndarray]:
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])
