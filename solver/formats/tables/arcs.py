"""Curved plan lines, as COGO and parcel-fabric tables give them. What is adjusted is the chord."""

from __future__ import annotations

import numpy as np

from ...model.messages import counted
from .angles import PLAIN, read_angles
from .sheet import Sheet

ARC_COLUMNS = {"radius", "arc_length", "chord"}
ROUNDING = 0.02  # m; plans round each of radius, arc and chord


def chords(sheet: Sheet, distance: np.ndarray, unit: str) -> np.ndarray:
    """The distance of each row in metres, with the chord for an arc. The sign of a radius only tells its side."""
    radius, arc, chord = (
        np.abs(sheet.lengths(name, sheet.everything, unit, record="length"))
        for name in ("radius", "arc_length", "chord")
    )
    for column in (radius, arc, chord):
        column[column == 0] = np.nan
    curved = np.isfinite(radius) | np.isfinite(arc)
    given = np.where(np.isfinite(chord), chord, np.where(curved & (distance == 0), np.nan, distance))
    # Some tables repeat the arc length as the distance.
    given[np.isnan(chord) & np.isfinite(radius) & (given == arc)] = np.nan

    with np.errstate(over="ignore"):
        sweep = arc / radius
    rows = np.flatnonzero(curved & np.isnan(given) & np.isnan(sweep))
    if len(rows) and "central_angle" in sheet:
        angles = read_angles(sheet, "central_angle", rows)
        if sheet.options.angles == "auto":
            unsure = (angles.notation == PLAIN) & np.isfinite(angles.number)
            sheet.refuse(rows[unsure], "needs its unit. Give it with --angles", "central_angle")
        sweep[rows] = np.abs(angles.radians(sheet.options.angles.replace("auto", "deg")))
        sweep[sweep == 0] = np.nan
        radius = np.where(np.isnan(radius), arc / sweep, radius)
    sheet.refuse(np.flatnonzero(sweep >= 2 * np.pi), "the arc is longer than its whole circle")
    computed = 2 * radius * np.sin(np.where(sweep < 2 * np.pi, sweep, np.nan) / 2)
    sheet.refuse(
        np.flatnonzero(curved & np.isnan(given) & np.isnan(computed)),
        "an arc needs its chord as the distance, or two of radius, arc length and central angle",
    )
    sheet.refuse(np.flatnonzero(given > 2 * radius + ROUNDING), "the chord is longer than the arc's diameter")
    for row in np.flatnonzero(np.abs(given - computed) > ROUNDING)[:20]:
        message = (
            f"{sheet.table.row_word} {sheet.table.rows[row]} gives a chord of {given[row]:.3f} m, but its radius and "
            f"arc length give {computed[row]:.3f} m. The chord as given was used."
        )
        sheet.note("arc_disagrees", message, "warning")
    if curved.any():
        message = (
            f"{counted(int(curved.sum()), 'arc')} entered as chords. A bearing or distance beside a radius was taken "
            "to be that of the chord; without a distance, the chord was computed."
        )
        sheet.note("arcs_as_chords", message)
    return np.where(np.isnan(given), computed, given)
