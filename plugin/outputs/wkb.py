"""Many geometries at once as WKB, which is several times quicker than building each from its vertices."""

from __future__ import annotations

import struct
from collections.abc import Sequence

import numpy as np


def points(places: np.ndarray) -> np.ndarray:
    """From (n, 2). Here and below, a geometry with an unknown vertex is None."""
    return _encoded(struct.pack("<BI", 1, 1), places[:, None])


def lines(vertices: np.ndarray) -> np.ndarray:
    """From (n, k, 2)."""
    return _encoded(struct.pack("<BII", 1, 2, vertices.shape[1]), vertices)


def polygons(corners: np.ndarray) -> np.ndarray:
    """From (n, k, 2), without the closing vertex."""
    ring = np.concatenate([corners, corners[:, :1]], axis=1)
    return _encoded(struct.pack("<BIII", 1, 3, 1, ring.shape[1]), ring)


def paths(routes: Sequence[np.ndarray]) -> np.ndarray:
    """Lines of any number of vertices, each from (k, 2). Unknown vertices are passed over."""
    geometries = np.full(len(routes), None)
    for row, route in enumerate(routes):
        known = route[np.isfinite(route).all(axis=1)]
        if len(known) > 1:
            geometries[row] = struct.pack("<BII", 1, 2, len(known)) + known.astype("<f8").tobytes()
    return geometries


def _encoded(header: bytes, vertices: np.ndarray) -> np.ndarray:
    body, size = np.ascontiguousarray(vertices, dtype="<f8").tobytes(), 16 * vertices.shape[1]
    geometries = np.empty(len(vertices), dtype=object)
    geometries[:] = [header + body[start : start + size] for start in range(0, len(body), size)]
    geometries[~np.isfinite(vertices).all(axis=(1, 2))] = None
    return geometries
