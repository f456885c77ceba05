"""Keeps given positions that agree with the measures, and replaces those that would spoil the iteration."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .arrays import components, line_key, sums
from .measures import GRID, NOWHERE, Plane
from .placing import EXACT, ROUGH, Placed, complete

SPOILING = 0.5  # misfit per length of the line
SMALL_NETWORK = 200  # points; here a second opinion costs next to nothing
SUSPECT_SHARE = 0.4  # of a point's measures


@dataclass(frozen=True)
class Review:
    """How places fit the measures."""

    misfit: np.ndarray  # metres per measure, 0 where it cannot tell
    wrong: np.ndarray  # per measure: rough positions do not explain the misfit
    span: np.ndarray
    usual: float  # metres of misfit

    @classmethod
    def of(cls, plane: Plane, place: np.ndarray, usual: float | None = None) -> Review:
        misfit, span = plane.misfits(place)
        misfit, span = np.nan_to_num(misfit), np.nan_to_num(span)
        if usual is None:
            sound = misfit[(misfit > 1e-7) & (misfit < 0.1 * span)]
            usual = min(float(np.median(sound)), 5.0) if len(sound) > 2 else 0.0
        limit = np.minimum(SPOILING * span, max(2.0, 8 * usual) + 0.01 * span)
        return cls(misfit, misfit > limit + 5 * plane.sigmas(span), span, usual)


def place_all(plane: Plane, given: np.ndarray, control: np.ndarray, guess: bool = True) -> Placed:
    """Places for all points. Those of `control` stay as given, and the other given ones unless they are wrong."""
    doubtful = np.isfinite(given) & ~control
    start, end = plane.ends
    rough = doubtful[start].any() or doubtful[end].any()
    placed = complete(plane, given, ROUGH if rough else EXACT, given, guess)
    if not rough:
        return placed
    review = Review.of(plane, placed.place)
    if not review.wrong.any() and not placed.ambiguous.any():
        return placed
    ends, counted = np.append(start, end), np.tile(review.span > 0, 2)
    blamed = sums(ends, np.tile(review.wrong, 2), plane.count)
    suspect = doubtful & (blamed > 0) & (blamed >= SUSPECT_SHARE * sums(ends, counted, plane.count))
    small = plane.count <= SMALL_NETWORK
    best, left = placed, review
    if suspect.any() and not small and suspect.sum() < 0.2 * doubtful.sum():
        second = complete(plane, np.where(suspect, NOWHERE, given), max(ROUGH, 2 * review.usual), given, guess)
        best, left = _better_of(plane, placed, review, second, control)
    if small or best.ambiguous.any() or _widespread(plane, left, control):
        afresh = complete(plane, np.where(control, given, NOWHERE), EXACT, given, guess)
        other, other_left = _better_of(plane, placed, review, afresh, control)
        if other_left.wrong.sum() <= left.wrong.sum():
            return other
    return best


def _widespread(plane: Plane, review: Review, control: np.ndarray) -> bool:
    """Whether more is wrong than a few mistakes in the measures or the control would explain."""
    start, end = plane.ends
    wrong = review.wrong & ~control[start] & ~control[end]
    return len(np.unique(line_key(start[wrong], end[wrong]))) > 5 + len(start) // 4000


def _better_of(
    plane: Plane, first: Placed, review: Review, second: Placed, control: np.ndarray
) -> tuple[Placed, Review]:
    """The first places, with each connected group of points moved to its second place if that mends its measures."""
    start, end = plane.ends
    shortest = np.full(plane.count, np.inf)
    span = np.nan_to_num(np.abs(second.place[end] - second.place[start]), nan=np.inf)
    np.minimum.at(shortest, np.append(start, end), np.tile(span, 2))
    shift = np.abs(second.place - first.place)
    moved = ~control & (shift > np.minimum(SPOILING / 3 * shortest, max(1.0, 4 * review.usual) + 0.005 * shortest))
    moved |= np.isnan(first.place) & np.isfinite(second.place)
    # A position that the measures refute cannot choose between two others.
    refuted = second.ambiguous & (sums(np.append(start, end), np.tile(review.wrong, 2), plane.count) > 0)
    moved |= refuted
    after = Review.of(plane, np.where(moved, second.place, first.place), review.usual)
    group, owner, spare = _groups(plane, moved)
    count = len(spare)
    gain = sums(owner, review.wrong.astype(float) - after.wrong, count)
    clean = sums(owner, after.misfit, count) < 0.2 * sums(owner, review.misfit, count) + 2 * review.usual * spare
    reversed_ray = sums(owner, (review.misfit > 1.5 * review.span) & (np.arange(len(owner)) < len(plane.rays)), count)
    # One misfit less proves little: the mistake may lie in that measure.
    accepted = (gain >= 2) | ((gain == 1) & clean & ((spare > 0) | (reversed_ray > 0)))
    accepted |= (gain >= 0) & (sums(group, moved & np.isfinite(first.place), count) == 0)
    moved &= accepted[group]
    place = np.where(moved, second.place, first.place)
    result = Placed(place, (first.ambiguous | second.ambiguous) & np.isnan(place), first.unanchored)
    return result, Review.of(plane, place, review.usual)


def _groups(plane: Plane, moved: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The connected group of each moved point, the group that each measure bears on, and each group's spare measures."""
    start, end = plane.ends
    rays = plane.rays
    near, inner = np.where(moved[start], start, end), moved[start] & moved[end]
    turning = np.flatnonzero(moved[near[: len(rays)]] & (rays.bundle != GRID))
    links = np.append(start[inner], near[turning]), np.append(end[inner], plane.count + rays.bundle[turning])
    label = components(plane.count + plane.bundles, *links)
    owner = np.where(moved[near], label[near], len(label))
    sharing = np.isin(rays.bundle, rays.bundle[turning])
    owner[: len(rays)][sharing] = label[plane.count + rays.bundle[sharing]]
    rays_in = np.bincount(rays.bundle[turning], minlength=plane.bundles)
    unknowns = sums(label, np.append(2.0 * moved, rays_in > 0), len(label) + 1)
    direct = moved[near]
    checks = sums(owner, direct, len(label) + 1)
    # However many rays orient a bundle from outside, they check the group only once.
    oriented = np.unique(rays.bundle[sharing & ~direct[: len(rays)]])
    checks += np.bincount(label[plane.count + oriented], minlength=len(label) + 1)
    return label[: plane.count], owner, checks - unknowns
