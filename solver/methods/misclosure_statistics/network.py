"""The statistics of an adjustment's own triangles, loops and residuals."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...adjustment import Adjustment
from ...model.messages import Finding
from ...model.table import Outcome, Table
from ...model.units import KILOMETRE, MILLIMETRE
from .samples import Sample, statistics
from .tables import TRIANGLES


def misclosure_statistics(adjustment: Adjustment, traverses: Outcome) -> Outcome:
    """What the option `statistics` asks for."""
    wish = adjustment.options.statistics
    if wish == "none":
        return Outcome()
    sources = {
        "triangles": _triangles(adjustment, traverses),
        "loops": _loops(adjustment, traverses),
        "residuals": _residuals(adjustment),
    }
    outcome = statistics([sample for name, source in sources.items() if wish in (name, "all") for sample in source])
    if outcome.findings:
        return outcome
    message = f"The network has no {'misclosures' if wish == 'all' else wish} to give statistics of."
    return Outcome(outcome.tables, [Finding("no_statistics", message, level="warning")])


def _numbers(table: Table, column: str) -> np.ndarray:
    return np.array(table[column], dtype=float)


def _of_rows(table: Table, title: str, unit: str, values: np.ndarray) -> Sample:
    return Sample(title, unit, values, table["name"].__getitem__, table["stations"].__getitem__)


def _triangles(adjustment: Adjustment, traverses: Outcome) -> Iterator[Sample]:
    table, (size, symbol) = traverses.table("triangles"), adjustment.network.units.small_angle
    values, failed = np.radians(_numbers(table, "misclosure")) / size, np.array([v == "fail" for v in table["verdict"]])
    yield Sample(
        TRIANGLES, symbol.strip(), values, table["name"].__getitem__, table["stations"].__getitem__, True, failed
    )


def _loops(adjustment: Adjustment, traverses: Outcome) -> Iterator[Sample]:
    """Loops differ in size, so each misclosure is brought to one angle, one kilometre or one sigma."""
    table, (size, symbol) = traverses.table("traverses"), adjustment.network.units.small_angle
    own = np.where(_numbers(table, "adjusted_ends") > 0, np.nan, 1.0)
    per_angle = np.radians(_numbers(table, "angular_misclosure")) / np.sqrt(np.maximum(_numbers(table, "angles"), 1))
    yield _of_rows(table, "Angular misclosures over √n", symbol.strip(), own * per_angle / size)
    for way in ("along", "across"):
        expected = _numbers(table, f"expected_{way}")
        standard = own * _numbers(table, way) / np.where(expected > 0, expected, np.nan)
        yield _of_rows(table, f"Misclosures {way} over their sigma", "", standard)
    table = traverses.table("level_loops")
    misclosure, length = _numbers(table, "misclosure"), _numbers(table, "length")
    if (np.nan_to_num(length) > 0).all():
        yield _of_rows(
            table, "Levelling misclosures over √km", "mm", misclosure / MILLIMETRE / np.sqrt(length / KILOMETRE)
        )
    else:
        yield _of_rows(table, "Levelling misclosures over their sigma", "", misclosure / _numbers(table, "expected"))


def _residuals(adjustment: Adjustment) -> Iterator[Sample]:
    network, planned = adjustment.network, np.isnan(adjustment.problem.given.observations.value)

    def ends(row: int) -> tuple[str, ...]:
        return network.points.names(end for end in network.observations.ends[row] if end >= 0)

    yield Sample("Standardised residuals", "", np.where(planned, np.nan, adjustment.tests.w), network.describe, ends)
