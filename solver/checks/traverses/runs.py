"""The forward and the backward run of traverses as measured, with the fully propagated covariance at each station."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...algebra.arrays import running, sums
from ...algebra.sparse_rows import entries, row_of_entries, scaled
from .course import Course


@dataclass(frozen=True, eq=False)
class Run:
    """Per slot, at its head."""

    place: np.ndarray
    covariance: np.ndarray  # east, north, and both


def forward_run(course: Course) -> Run:
    slots, first = np.arange(course.size), course.first
    anchor = course.around[0][first]
    closing = course.angular_misclosures().summed(course.sections[1], course.size)
    # At an anchor the run drops the bearing that it carried, and takes the known one.
    changes = course.step.slopes - closing.slopes
    opening = course.anchor.slopes[anchor] - course.gathered(course.step.slopes, 1.0 * (slots <= anchor[course.route]))
    return _run(course, slots, course.vectors(0.0), changes, opening, course.start)


def backward_run(course: Course) -> Run:
    """An open traverse has none, and its entries mean nothing."""
    slots, last = np.arange(course.size), course.last
    anchor = course.around[1][last]
    closing = course.angular_misclosures().summed(course.sections[0], course.size)
    # The first slot of a traverse has no step, so none leaks from one traverse to the next.
    changes = closing.slopes - course.step.slopes[np.roll(slots, -1)]
    opening = course.anchor.slopes[anchor] + course.gathered(course.step.slopes, 1.0 * (slots > anchor[course.route]))
    opening = scaled(opening, 1.0 * ~course.unoriented)
    run = _run(course, slots[::-1], -course.vectors(1.0), changes, opening, course.end)
    at_head = np.roll(slots[::-1], -1)
    return Run(run.place[at_head], run.covariance[at_head])


def _run(
    course: Course,
    order: np.ndarray,
    vectors: np.ndarray,
    changes: sparse.csr_matrix,
    opening: sparse.csr_matrix,
    origin: np.ndarray,
) -> Run:
    """Walks the slots in this `order`, and gives its entries in it. `changes` and `opening` are slopes of bearings."""
    sources, route = course.sources, course.route[order]
    begins = np.flatnonzero(np.append(True, route[1:] != route[:-1]))
    first = begins[np.cumsum(np.append(False, route[1:] != route[:-1]))]
    at_beginning = entries(1.0, begins, route[begins], course.size, course.count)
    start, vectors = course.survey.places(origin), vectors[order]
    place = running(vectors, first)
    turns = sources.whitened(changes[order] + at_beginning @ opening)
    along = vectors / np.where(vectors == 0, 1, np.abs(vectors))
    # The runs of a loop share their start, whose errors would say nothing about the loop.
    shifts = scaled(course.length.slopes[order], along) + at_beginning @ scaled(start.slopes, 1.0 * ~course.closed)
    shifts = sources.whitened(shifts) - scaled(turns, 1j * (place - vectors))
    return Run(start.value[route] + place, _propagated(turns, shifts, place, first))


def _propagated(
    turns: sparse.csr_matrix, shifts: sparse.csr_matrix, place: np.ndarray, first: np.ndarray
) -> np.ndarray:
    """The covariance of each place, in linear time.

    Each independent error has so far turned the run about its origin by some a and shifted it by some b, and so moves
    a place by i·a·place + b. Both change only at the few slots where that error enters.
    """
    slot = np.append(row_of_entries(turns), row_of_entries(shifts))
    error = np.append(turns.indices, shifts.indices)
    order = np.lexsort((slot, error))
    slot, error = slot[order], error[order]
    fresh = (np.diff(error, prepend=-1) != 0) | (np.diff(first[slot], prepend=-1) != 0)
    begin = np.flatnonzero(fresh)[np.cumsum(fresh) - 1]
    a = running(np.append(turns.data, np.zeros(len(shifts.data)))[order], begin)
    b = running(np.append(np.zeros(len(turns.data)), shifts.data)[order], begin)

    def so_far(moment: np.ndarray) -> np.ndarray:
        return running(sums(slot, moment - np.where(fresh, 0, np.roll(moment, 1)), len(place)), first)

    aa, ab, lever = so_far(a * a), so_far(a * b), 1j * place
    total = aa * np.abs(lever) ** 2 + 2 * (lever * ab.conj()).real + so_far(np.abs(b) ** 2)
    square = aa * lever**2 + 2 * lever * ab + so_far(b * b)
    east, north = np.maximum(total - square.real, 0), np.maximum(total + square.real, 0)
    return np.column_stack([east, north, square.imag]) / 2
