"""From a network to its result. The command line, Processing and the dock all call `adjust`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from .adjustment import Adjustment, solve, tables
from .adjustment.diagnosis import diagnose
from .adjustment.statistics import critical_w, variance_factor_limit
from .adjustment.undetermined import undetermined_findings, wanted_coordinates
from .checks.remedies import apply_remedies
from .checks.suspects import find_suspects
from .checks.tolerances import check_tolerances
from .checks.traverses import check_traverses
from .methods import apply_methods
from .model.messages import Finding, InputError, Progress, no_progress
from .model.network import FIXED, Network
from .model.options import Options
from .model.table import Outcome
from .result import Result

LEVELS = ("error", "warning", "note")


def adjust(
    network: Network, options: Options | None = None, progress: Progress = no_progress, start: np.ndarray | None = None
) -> Result:
    """Adjust a network and run every check on it. Raises `InputError` if nothing can be adjusted.

    `start` is `adjustment.position` of an earlier result for the same points, which spares the search for start
    coordinates.
    """

    def stage(first: float, last: float) -> Progress:
        return lambda share, step: progress(first + share * (last - first), step)

    for row in np.flatnonzero(network.observations.used & ~np.isfinite(network.observations.value)):
        raise InputError(f"The {network.describe(row)} has no value. To plan a survey, use 'misclose plan'.")
    options = options or Options()
    if options.rule:
        from .checks.tolerances.rule_files import find_rule

        find_rule(options.rule)  # a mistyped name is refused before the long work
    adjustment = solve(network, options, stage(0, 0.4), start)
    _refuse_if_nothing_is_determined(adjustment)
    adjustment, remedies = apply_remedies(adjustment, stage(0.4, 0.5))
    progress(0.5, "Computing precision and reliability")
    findings, points = diagnose(adjustment), tables.point_table(adjustment)
    suspects = find_suspects(adjustment, stage(0.6, 0.8))
    progress(0.8, "Checking traverses")
    traverses = check_traverses(adjustment)
    progress(0.9, "Checking tolerances and parcels")
    tolerances = check_tolerances(adjustment, traverses)
    outcomes = [remedies, suspects, traverses, tolerances, apply_methods(adjustment, traverses)]

    if options.suggest:
        from .methods.planning.suggestions import suggest_measurements

        outcomes.append(suggest_measurements(adjustment, tolerances.findings, round(options.suggest)))

    blamed = np.array([row for rows in suspects.table("suspects")["observations"] for row in rows], dtype=int)
    own = [
        points,
        tables.observation_table(adjustment, blamed),
        tables.pair_table(adjustment, *tables.asked_pairs(adjustment)),
        tables.condition_table(adjustment),
        tables.refraction_table(adjustment),
    ]
    # A later table takes the place of an earlier one of its name, as another traverse method's points do.
    by_name = {table.schema.name: table for table in [*own, *(t for outcome in outcomes for t in outcome.tables)]}
    findings += [finding for outcome in outcomes for finding in outcome.findings]
    findings.sort(key=lambda finding: LEVELS.index(finding.level))
    progress(1.0, "Done")
    return Result(list(by_name.values()), findings, summary_of(adjustment, outcomes, findings), adjustment)


def _refuse_if_nothing_is_determined(adjustment: Adjustment) -> None:
    wanted = wanted_coordinates(adjustment) & (adjustment.network.points.roles != FIXED)
    # Without convergence a gross mistake is the likelier cause, and the suspects will name it.
    if adjustment.converged and wanted.any() and not (wanted & adjustment.determined).any():
        reasons = [f for f in (*adjustment.problem.findings, *undetermined_findings(adjustment)) if f.level == "error"]
        # A column that was misspelt, and so ignored, is often the cause.
        doubts = [finding for finding in adjustment.problem.given.findings if finding.level == "warning"]
        raise InputError(" ".join(["No point can be determined.", *(f.message for f in (*reasons[:2], *doubts[:3]))]))


def summary_of(adjustment: Adjustment, outcomes: Sequence[Outcome], findings: Sequence[Finding]) -> dict[str, Any]:
    options, redundancy = adjustment.options, adjustment.redundancy
    limit = variance_factor_limit(redundancy, options.confidence) if redundancy > 0 else None
    further = {key: value for outcome in outcomes for key, value in outcome.summary.items()}
    fits = limit is not None and adjustment.square_sum <= limit * redundancy
    if any(finding.level == "error" for finding in findings):
        verdict = "fail"
    elif limit is None or adjustment.influence.nothing_is_checked:
        verdict = "unchecked"
    else:
        verdict = "unchecked" if further.get("rule_verdict") == "unchecked" else "pass"
    return {
        "verdict": verdict,
        "points": len(adjustment.network.points),
        "observations": int(adjustment.used.sum()),
        "unknowns": len(adjustment.problem.unknowns),
        "defect": adjustment.defect,
        "redundancy": redundancy,
        "square_sum": adjustment.square_sum,
        "variance_factor": adjustment.variance_factor,
        "variance_factor_limit": limit,
        "global_test": "pass" if fits else "fail" if limit else "unchecked",
        "critical_w": critical_w(int(np.isfinite(adjustment.tests.w).sum())),
        "converged": adjustment.converged,
        "iterations": adjustment.iterations,
        "variance": "aposteriori" if adjustment.a_posteriori else "apriori",
        "confidence": options.confidence,
        "ellipse_multiplier": adjustment.ellipse_multiplier(options.confidence),
        "crs": adjustment.frame.name or None,
        "angle_unit": adjustment.network.units.angle,
        "length_unit": adjustment.network.units.length,
        **further,
        "options": asdict(options),
    }
