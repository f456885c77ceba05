"""Brings raw pointings into face I and into sets of one orientation, ready to be adjusted or averaged."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import replace

from ...model.messages import Finding, counted, listed
from ...model.units import ARC_SECOND
from .book import DISTANCES, Book, Reading, lines_text

CIRCLE_READINGS = ("direction", "azimuth")
HALF_TURN_WITHIN = 600 * ARC_SECOND  # far beyond any collimation error
SMALLEST_SHIFT = 30 * ARC_SECOND  # of the circle between sets
SHIFTS_AGREE = 120 * ARC_SECOND
LOOK_AHEAD = 8  # pointings, to find a second target that confirms a shift


def turn(difference: float) -> float:
    """An angle within half a circle of zero."""
    return math.remainder(difference, math.tau)


def in_face_one(book: Book) -> tuple[list[Reading], list[Finding]]:
    """One reading for each of the book's. `reverse` still tells which were taken in face II."""
    readings = list(book.readings)
    sets: dict[tuple[str, str, str], list[int]] = defaultdict(list)
    for row, reading in enumerate(readings):
        if reading.kind == "zenith" and reading.value > math.pi:
            readings[row] = replace(reading, value=math.tau - reading.value, reverse=True, text="")
        elif reading.kind in CIRCLE_READINGS and reading.set:
            sets[reading.station, reading.set, reading.kind].append(row)
    with_zenith = {(r.line, r.target) for r in readings if r.kind == "zenith"}
    shifted = []
    for (_, _, kind), rows in sets.items():
        _turn_face_two(readings, rows, with_zenith)
        if book.averaged and kind == "direction":
            shifted += _split_at_shifts(readings, rows)
    findings = _without_blind_zeniths(book, readings) if book.averaged else []
    if shifted:
        lines = lines_text([readings[row].line for row in shifted])
        message = f"{book.name}: the circle was turned within a set-up, so a new set begins on {lines}."
        findings.append(Finding("circle_shifted", message, observations=tuple(shifted)))
    _scale(readings)
    return readings, findings


def _turn_face_two(readings: list[Reading], rows: list[int], with_zenith: set[tuple[int, str | None]]) -> None:
    """Some instruments record face II already turned, and without a zenith angle only the circle tells the face."""
    first: dict[str | None, float] = {}
    for row in rows:
        reading = readings[row]
        if not reading.reverse:
            apart = turn(reading.value - first.setdefault(reading.target, reading.value) - math.pi)
            if abs(apart) < HALF_TURN_WITHIN and (reading.line, reading.target) not in with_zenith:
                readings[row] = replace(reading, reverse=True)
    reverse = [row for row in rows if readings[row].reverse]
    paired = [readings[row] for row in reverse if readings[row].target in first]
    turned = sum(abs(turn(reading.value - first[reading.target])) < HALF_TURN_WITHIN for reading in paired)
    if 2 * turned <= len(paired):
        for row in reverse:
            readings[row] = replace(readings[row], value=(readings[row].value - math.pi) % math.tau, text="")


def _split_at_shifts(readings: list[Reading], rows: list[int]) -> list[int]:
    """Begin a new set where two targets in a row have both moved on the circle by the same amount."""
    earlier: dict[tuple[str | None, bool], float] = {}
    starts: list[int] = []

    def shift(reading: Reading) -> float:
        return turn(reading.value - earlier.get((reading.target, reading.reverse), math.nan))

    for place, row in enumerate(rows):
        reading = readings[row]
        own = shift(reading)
        if abs(own) > SMALLEST_SHIFT:
            ahead = (readings[later] for later in rows[place + 1 : place + 1 + LOOK_AHEAD])
            others = (shift(later) for later in ahead if later.target != reading.target)
            other = next((value for value in others if not math.isnan(value)), math.nan)
            if abs(turn(other - own)) < min(abs(own) / 3, SHIFTS_AGREE):
                earlier.clear()
                starts.append(row)
        earlier.setdefault((reading.target, reading.reverse), reading.value)
        if starts:
            readings[row] = replace(reading, set=f"{reading.set}/{len(starts) + 1}")
    return starts


def _without_blind_zeniths(book: Book, readings: list[Reading]) -> list[Finding]:
    """A zenith angle to a mark that only gives an orientation would ask for a height that nothing can give."""
    stations: dict[str | None, set[str]] = defaultdict(set)
    located: set[str | None] = {name for name, mark in book.marks.items() if not math.isnan(mark.position[2])}
    for reading in readings:
        stations[reading.target].add(reading.station)
        located.add(reading.station)
        if reading.kind in DISTANCES or len(stations[reading.target]) > 1:
            located.add(reading.target)
    rows = [row for row, reading in enumerate(readings) if reading.kind == "zenith" and reading.target not in located]
    for row in rows:
        readings[row] = replace(readings[row], used=False)
    names = tuple(dict.fromkeys(str(readings[row].target) for row in rows))
    message = (
        f"{book.name}: {counted(len(rows), 'zenith angle')} switched off, since the target is sighted from one "
        f"station and without a distance: {listed(names)}."
    )
    return [Finding("zenith_without_distance", message, names, tuple(rows))] if rows else []


def _scale(readings: list[Reading]) -> None:
    """Apply a job's scale factor to the horizontal part of each sight, and leave its rise as it is."""
    zeniths = {(r.line, r.target): r.value for r in readings if r.kind == "zenith" and r.scale != 1}
    for row, reading in enumerate(readings):
        if reading.scale != 1 and reading.kind in ("zenith", *DISTANCES):
            zenith = math.pi / 2 if reading.kind == "distance" else zeniths.get((reading.line, reading.target))
            run, rise = (reading.scale, 0.0) if zenith is None else (reading.scale * math.sin(zenith), math.cos(zenith))
            value = math.atan2(run, rise) if reading.kind == "zenith" else reading.value * math.hypot(run, rise)
            readings[row] = replace(reading, value=value, scale=1.0, text="")
