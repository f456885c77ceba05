"""Gives each accepted hypothesis its cause, its sentence and its repair."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from ...model.kinds import KIND_NUMBERS
from ...model.messages import listed
from ...model.network import FREE
from ...model.repairs import Repair, show_value
from ...model.wording import described, places
from .common_causes import group_suspect
from .control import control_suspect, is_weighted_control
from .hypotheses import Hypothesis
from .renaming import Renamer, Renaming
from .search import Explanation, Search
from .slips import CONVINCING, DIGIT_SHARES, LARGEST_MISFIT, Slip, likeliest_slips, shared_slip
from .suspect import Case, Suspect

MOST_WEIGHED = 40  # rival rows whose digits are examined
VAGUE = 0.01  # sigma of an error, as a share of it
TALLEST_POLE = 3.0  # metres by which a recorded height may be wrong
UNLIKELY = 0.05  # a rival with a smaller share of the best one's probability is not named


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


class Namer:
    def __init__(self, search: Search, explanation: Explanation) -> None:
        self.search, self.explanation, self.fit = search, explanation, explanation.fit
        self.network = search.problem.given
        self.observations = self.network.observations
        self.renamer = Renamer(search, explanation)

    def suspects(self) -> list[Suspect]:
        """The largest mistake first."""
        cases = [Case(hypothesis, self.fit, self.fit.without(hypothesis)) for hypothesis in self.fit.hypotheses]
        found: list[Suspect] = []
        for case in sorted(cases, key=lambda case: -case.gain):
            self.search.pause()
            if not any(case.hypothesis in suspect.covered for suspect in found):
                suspect = self._named(case)
                found = [*(old for old in found if not set(old.covered) & set(suspect.covered)), suspect]
        return found

    def _named(self, case: Case) -> Suspect:
        hypothesis, rows = case.hypothesis, case.rival_rows()
        wider = case.wider_rivals()
        rivals = (*map(Hypothesis.of_rows, rows), *wider)
        if hypothesis.is_control or is_weighted_control(self.network, hypothesis):
            suspect, odds = control_suspect(self.search, self.explanation, case), 0.0
        elif hypothesis.form != "rows":
            suspect = group_suspect(self.search, case)
            odds = math.inf if suspect.cause == "wrong_unit" else 0.0
        elif hypothesis.is_row:
            suspect, odds = self._single(case, rows, wider)
            rivals = suspect.rivals
        else:
            suspect, odds = self._bundle(case)
        nearby = [*rows, *(other.rows[0] for other in wider if other.form == "rows")]
        if hypothesis.form == "rows" or nearby:
            renaming = self.renamer.best(hypothesis, nearby, case.rest.row_errors)
            if renaming is not None and renaming.odds > odds:
                renamed = self._renamed(renaming)
                if self.fit.redundancy > 0:
                    return renamed
                # The new id uses up the only check, and may fit by the symmetry of the figure.
                others = (own for own in (hypothesis, *rivals) if not np.isin(own.rows, renamed.rows).any())
                return replace(renamed, rivals=tuple(dict.fromkeys((*renamed.rivals, *others))))
        return replace(suspect, rivals=rivals)

    def _points(self, rows: np.ndarray | tuple[int, ...]) -> tuple[str, ...]:
        ends = self.observations.ends[list(rows)].ravel().tolist()
        return self.network.points.names(end for end in dict.fromkeys(ends) if end >= 0)

    def _error(self, case: Case, row: int) -> tuple[float, float]:
        """A row's error and its sigma, like its value; NaN for a coordinate that is not simply scaled."""
        errors, weights = case.rest.row_errors
        error, sigma = errors[row], math.sqrt(self.fit.noise / weights[row])
        if row not in case.hypothesis.rows:
            error = self.search.error_instead(self.explanation, case.rest, row, error)
        frame = self.search.problem.frame
        if self.observations.target[row] >= 0:
            common = self.fit.model.footing.common.items()
            scale = 1 + sum(size for group, size in common if group.form == "scale" and row in group.rows)
            return error * scale, sigma * scale
        if self.observations.kind[row] == KIND_NUMBERS["height"]:
            return error / frame.height_unit, sigma / frame.height_unit
        unit = frame.unit if frame.centre is None and np.array_equal(frame.axes, np.eye(2)) else math.nan
        return error / unit, sigma / unit

    def _single(self, case: Case, rivals: dict[int, float], wider: list[Hypothesis]) -> tuple[Suspect, float]:
        """Weighs every slip of every row that could be the wrong one against a plain gross error in any of them."""
        likelihood = {int(case.hypothesis.rows[0]): 1.0, **rivals}
        errors = {row: self._error(case, row) for row in list(likelihood)[:MOST_WEIGHED]}
        slips = [
            (odds * likelihood[row], row, misfit, slip)
            for row, (error, sigma) in errors.items()
            if math.isfinite(error) and not is_weighted_control(self.network, Hypothesis.of_rows(row))
            for odds, misfit, slip in likeliest_slips(self.network, row, error, sigma)
        ]
        telling = [entry for entry in slips if self._tells(entry[1], entry[3], *errors[entry[1]], len(rivals))]
        plain = sum(likelihood.values()) + len(wider)
        odds, weight = sum(entry[0] for entry in telling) / plain, dict(likelihood)
        causes: defaultdict[str, float] = defaultdict(float)
        for share, row, _, slip in telling:
            weight[row] += share
            causes[slip.cause] += share
        if odds > CONVINCING:
            cause = max(causes, key=causes.__getitem__)
            _, row, misfit, slip = max((e for e in telling if e[3].cause == cause), key=lambda entry: entry[0])
            suspect = self._slipped(case, row, slip, (misfit / errors[row][1]) ** 2 * self.fit.noise)
        else:
            row = int(case.hypothesis.rows[0])
            possible = [entry for entry in slips if entry[1] == row and entry[0] > 0.5]
            suspect = self._gross(case, row, *errors[row], possible[0][3] if possible else None)
        # Some digit fits by chance too often to clear the rows that the observations cannot tell from this one.
        least = UNLIKELY * (likelihood[row] if suspect.cause in DIGIT_SHARES else weight[row])
        others = [other for other in weight if other != row and weight[other] > least]
        others.sort(key=lambda other: -weight[other])
        named = (*map(Hypothesis.of_rows, others), *(wider if least < 1 else ()))
        return replace(suspect, rivals=named), odds

    def _tells(self, row: int, slip: Slip, error: float, sigma: float, rivals: int) -> bool:
        """Whether it means anything that the slip fits.

        Among many rows with a vague error, some slip always does. And a wrong height mimics any digit of a zenith.
        """
        if rivals > MOST_WEIGHED and sigma > VAGUE * abs(error):
            return False
        return slip.cause not in DIGIT_SHARES or not self._height_instead(row, error)

    def _height_instead(self, row: int, error: float) -> float:
        """How much higher than recorded the target stood, if that and not its zenith angle may be wrong; else 0."""
        observations, position = self.observations, self.explanation.footing.state.position
        if observations.kind[row] != KIND_NUMBERS["zenith"]:
            return 0.0
        rise = -error * math.dist(*position[observations.ends[row, :2]])
        recorded = observations.instrument_height[row] or observations.target_height[row]
        return rise if recorded and abs(rise) < TALLEST_POLE else 0.0

    def _reads(self, row: int, slip: Slip | None = None) -> tuple[str, str]:
        """The sentence about what a row reads, and the slip's value in the same notation."""
        old = show_value(self.network, row, self.observations.value[row])
        new = show_value(self.network, row, slip.value) if slip else ""
        if slip and slip.text:
            unit = self._unit(row, slip.text)
            old, new = slip.typed + unit, slip.text + unit
        return f"{capitalised(self.network.describe(row))} reads {old}.", new

    def _unit(self, row: int, text: str) -> str:
        units = self.network.units
        if self.observations.target[row] < 0 or not text.replace(".", "").replace(",", "").lstrip("+-").isdigit():
            return ""
        if not self.observations.angular[row]:
            return f" {units.length}"
        return {"dms": "", "dmmss": "", "deg": "°"}.get(units.angle, f" {units.angle}")

    def _slipped(self, case: Case, row: int, slip: Slip, extra: float) -> Suspect:
        reads, new = self._reads(row, slip)
        repair = Repair("value", (row,), slip.value)
        texts = slip.cause, f"{reads} With {new}", slip.advice, f"Change to {new}"
        return Suspect(*texts, repair, (row,), self._points((row,)), (case.hypothesis,), slip.value, extra)

    def _gross(self, case: Case, row: int, error: float, sigma: float, possible: Slip | None) -> Suspect:
        network, angular = self.network, self.observations.angular[row]
        finding, value = self._reads(row)[0], self.observations.value[row] - error
        value = value % math.tau if angular else value
        if math.isfinite(value):
            spread = (network.units.show_small_angle if angular else network.units.show_small_length)(sigma)
            spread = f" ± {spread}" * bool(self.observations.target[row] >= 0)
            finding = f"{finding[:-1]}, but the other observations give {show_value(network, row, value)}{spread}."
        advice = "Check the field book, or measure it again."
        if possible:
            advice += f" It may be a slip for {self._reads(row, possible)[1]}, but that could fit by chance."
        if rise := self._height_instead(row, error):
            advice = (
                f"A target {network.units.show_small_length(abs(rise))} {'higher' if rise > 0 else 'lower'} than "
                f"recorded would explain it too, or a wrong instrument height. {advice}"
            )
        elif self.observations.of_kind("zenith")[row]:
            advice += " Check the target height too."
        repair = Repair("switch_off", (row,))
        texts = "gross_error", f"{finding} Without it", advice, "Switch off"
        return Suspect(*texts, repair, (row,), self._points((row,)), (case.hypothesis,), value)

    def _bundle(self, case: Case) -> tuple[Suspect, float]:
        """Several rows of one sight, line or set-up."""
        rows, network = case.hypothesis.rows, self.network
        shared = tuple(rows.tolist()), self._points(rows), (case.hypothesis,)
        which = f"The {described(network, rows)}"
        if found := shared_slip(network, rows, *case.estimate(), LARGEST_MISFIT**2 + 2 * len(rows)):
            cause, repair, advice, misfit = found
            texts = cause, f"{which} are wrong in the same way. Once corrected,", advice, "Correct them"
            return Suspect(*texts, repair, *shared, extra=misfit * self.fit.noise), math.inf
        repair = Repair("switch_off", shared[0])
        station, targets = shared[1][0], np.unique(self.observations.target[rows])
        if targets[0] < 0:
            finding = (
                f"The observed position of {station} ({self.observations.place(rows[0])}) does not fit. Without it"
            )
            texts = "moved_control", finding, "Check the mark, its id and its coordinates.", "Switch off"
        elif len(targets) > 2:
            set_up = f"{len(rows)} observations from {station} ({self.observations.place(rows[0])})"
            finding = f"None of the {set_up} fits."
            advice = "Check the id of the station, and whether the instrument stood over its mark."
            if stood := self.renamer.station_of(rows):
                other, extra = stood
                finding = f"The {set_up} fit station {other} instead."
                if self.renamer.is_vacant(other, rows):
                    repair = Repair("target", shared[0], points=(other,), end="station")
                    texts = "wrong_target", f"{finding} With {other}", "Check the id.", f"Change {station} to {other}"
                    return Suspect(*texts, repair, shared[0], (*shared[1], other), shared[2], extra=extra), math.inf
                advice = f"Change the id to {other}, and give them a set of their own."
            texts = "gross_error", f"{finding} Without them", advice, "Switch off the set-up"
        else:
            advice = "Check the target's id, its height, and whether it stood on its mark."
            texts = "gross_error", f"{which} do not fit the others. Without them", advice, "Switch off"
        return Suspect(*texts, repair, *shared), 0.0

    def _renamed(self, renaming: Renaming) -> Suspect:
        repair, network = renaming.repair, self.network
        first = repair.rows[0]
        station = network.points.ids[self.observations.station[first]]
        if repair.action == "swap":
            where = places(self.observations, repair.rows)
            finding = f"At {station}, the ids {listed(repair.points)} seem swapped ({where}). With them exchanged"
            texts = "swapped_ids", finding, "Check the ids in the field book.", f"Swap {listed(repair.points)}"
            points = (station, *repair.points)
        else:
            named, other = network.points.ids[getattr(self.observations, repair.end)[first]], repair.points[0]
            fits = "fits" if len(repair.rows) == 1 else "fit"
            finding = f"The {described(network, repair.rows)} {fits} point {other} instead of {named}."
            texts = "wrong_target", f"{finding} With {other}", "Check the id.", f"Change {named} to {other}"
            points = (*self._points(repair.rows), other)
        rivals = self._mirrored(repair) if repair.action == "swap" else ()
        return Suspect(*texts, repair, repair.rows, points, renaming.covered, extra=renaming.extra, rivals=rivals)

    def _mirrored(self, swap: Repair) -> tuple[Hypothesis, ...]:
        """If only one other station sees two new points, their ids may as well be swapped there."""
        pair = [self.network.points.index[name] for name in swap.points]
        naming = np.flatnonzero(self.search.adjustment.used & np.isin(self.observations.ends, pair).any(axis=1))
        others = np.setdiff1d(naming, swap.rows)
        stations = set(self.observations.station[others].tolist())
        alike = len(stations) == 1 and stations.isdisjoint(pair) and (self.network.points.role[pair] == FREE).all()
        return (Hypothesis.of_rows(others),) if alike and np.isin(pair, self.observations.ends[others]).all() else ()
