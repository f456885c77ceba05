"""Tells readings of one survey apart by how well each fits: first with the given coordinates, then by adjusting."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from ...model.kinds import HORIZONTAL_ANGLES
from ...model.messages import InputError
from ...model.network import FIXED, WEIGHTED, Network, Points
from ...model.options import Options
from ...model.units import wrapped

Label = TypeVar("Label", bound=Hashable)

FIRST_SAMPLE = 60  # points
CLEARLY_WORSE = 100.0  # ratio of variance factors; reading gon as degrees changes that of pure noise by 10 at most
FITS = 1000.0  # a variance factor that wrong sigmas can explain, but hardly a wrong unit
GROSS_ERRORS = 4  # how many may be set aside in a trial


def nearest_to_coordinates(readings: Mapping[Label, Network], least: int, margin: float) -> list[Label]:
    """The readings that the given coordinates do not rule out.

    One is ruled out if, in `least` angles or more, it is typically ten times as far off as the best, and `margin`
    radians more.
    """
    misfits = {label: _misfits(network) for label, network in readings.items()}
    if min(map(len, misfits.values())) < least:
        return list(readings)
    typical = {label: np.median(misfit) for label, misfit in misfits.items()}
    return [label for label in readings if typical[label] <= 10 * min(typical.values()) + margin]


def _misfits(network: Network) -> np.ndarray:
    observations, position = network.observations, network.points.position
    rows = np.flatnonzero(observations.used & observations.of_kind(*HORIZONTAL_ANGLES))[:20_000]
    part = observations.take(rows)

    def bearing(target: np.ndarray) -> np.ndarray:
        east, north = (position[target, :2] - position[part.station, :2]).T
        return np.where((east == 0) & (north == 0), np.nan, np.arctan2(east, north))

    misfit = bearing(part.target) - np.where(part.back >= 0, bearing(part.back), 0) - part.value
    orientation, misfit = part.orientation[np.isfinite(misfit)], misfit[np.isfinite(misfit)]
    order = np.argsort(orientation, kind="stable")
    in_one_set = (np.diff(orientation[order]) == 0) & (orientation[order][1:] >= 0)
    return np.abs(wrapped(np.concatenate([misfit[orientation < 0], np.diff(misfit[order])[in_one_set]])))


def best_fitting(readings: Mapping[Label, Network], doubtful: np.ndarray, options: Options) -> list[Label]:
    """The readings that trial adjustments do not rule out. The sample grows around the `doubtful` observations."""
    labels = list(readings)
    control = {name.strip() for entry in options.fix for name in entry.split(",")}
    options = replace(options, circle=(), line=(), pair=(), group_by=None, fix=(), free=False, refraction=None)
    for points, rows in _samples(readings[labels[0]], doubtful):
        labels = _sifted({label: _part(readings[label], points, rows, control) for label in labels}, options)
        if len(labels) == 1:
            break
    return labels


def _samples(network: Network, doubtful: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Ever larger neighbourhoods, as their points and their observations."""
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import breadth_first_order

    observations, count = network.observations, len(network.points)
    usable = observations.used & np.isfinite(observations.value)
    order = np.arange(count)
    if count > FIRST_SAMPLE:
        station, target, back = observations.ends[usable].T
        one, other = np.tile(station, 2), np.concatenate([target, back])
        graph = coo_matrix((np.ones((other >= 0).sum()), (one[other >= 0], other[other >= 0])), (count, count))
        sights = np.bincount(observations.station[doubtful], minlength=count)
        seed = np.argmax(sights * np.where(np.isin(network.points.role, (FIXED, WEIGHTED)), 100, 1))
        near = breadth_first_order(graph.tocsr(), int(seed), directed=False, return_predecessors=False)
        order = np.concatenate([near, np.setdiff1d(order, near)])
    size = FIRST_SAMPLE
    while True:
        inside = np.append(np.zeros(count, dtype=bool), True)  # the spare entry takes the -1 of an absent end
        inside[order[:size]] = True
        yield np.flatnonzero(inside[:-1]), np.flatnonzero(usable & inside[observations.ends].all(axis=1))
        if size >= count:
            return
        size *= 12


def _part(network: Network, points: np.ndarray, rows: np.ndarray, control: set[str]) -> Network:
    given, number = network.points, np.full(len(network.points) + 1, -1)
    number[points] = np.arange(len(points))
    columns = (given.position, given.role, given.role_height, given.sigma, given.listed)
    kept = Points(list(given.names(points)), *(column[points] for column in columns))
    kept = kept.changed([kept.index[name] for name in control & kept.index.keys()], role=FIXED, role_height=FIXED)
    part = network.observations.take(rows)
    station, target, back = number[part.ends.T]
    part = replace(part, station=station, target=target, back=back, held=np.zeros(len(rows), dtype=bool))
    return Network(kept, part, crs=network.crs, units=network.units)


@dataclass(frozen=True)
class _Fit:
    score: float = np.inf  # the variance factor, but at least 1
    redundancy: int = 0
    worst: int | None = None


def _fit(network: Network, options: Options) -> _Fit:
    from ...adjustment import solve

    try:
        with np.errstate(all="ignore"):
            adjustment = solve(network, options)
            misfit = np.nan_to_num(np.abs(adjustment.tests.w))[: len(network.observations)]
    except InputError:
        return _Fit()
    if not adjustment.redundancy:
        return _Fit(1.0)
    factor = adjustment.variance_factor
    score = max(factor, 1.0) if factor is not None and np.isfinite(factor) else np.inf
    return _Fit(score, adjustment.redundancy, int(np.argmax(misfit)) if misfit.any() else None)


def _sifted(samples: dict[Label, Network], options: Options) -> list[Label]:
    """While no reading fits, each may set its worst observation aside."""
    for removed in range(GROSS_ERRORS + 1):
        fits = {label: _fit(network, options) for label, network in samples.items()}
        checked = [fit for fit in fits.values() if fit.redundancy]
        if not checked:
            break
        best = min(checked, key=lambda fit: fit.score)
        # With few checks, or after errors were picked, a wrong reading may come near by chance.
        if best.score <= (FITS if best.redundancy > 2 else FITS / 10 ** (1 + bool(removed))):
            return [label for label, fit in fits.items() if fit.score < CLEARLY_WORSE * best.score]
        for label, fit in fits.items():
            if fit.worst is not None and fit.redundancy > 1:
                samples[label] = samples[label].with_observations(fit.worst, used=False)
    return list(samples)
