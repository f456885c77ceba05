"""Many geometries at once as WKB, which is several times quicker than building each from its vertices."""

from __future__ import annotations

import struct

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


def collection(parts: list[bytes], type_code: int) -> bytes:
    """`type_code` is WKB's: 4 for a multipoint, 5 for a multiline."""
    return struct.pack("<BII", 1, type_code, len(parts)) + b"".join(parts)


def _encoded(header: bytes, vertices: np.ndarray) -> np.ndarray:
    body, size = np.ascontiguousarray(vertices, dtype="<f8").tobytes(), 16 * vertices.shape[1]
    geometries = np.empty(len(vertices), dtype=object)
    geometries[:] = [header + body[start : start + size] for start in range(0, len(body), size)]
    geometries[~np.isfinite(vertices).all(axis=(1, 2))] = None
    return geometries
