"""Iterated data snooping (Baarda 1968): leave out what fails its test, and adjust again."""

from __future__ import annotations

from typing import Any

from ...adjustment import Adjustment, iterate
from ...model.messages import Finding, Progress
from ...model.repairs import Repair
from ...model.wording import described
from ..suspects import examine
from ..suspects.restarts import fresh_footing
from ..suspects.selection import MOST_SUSPECTS

MOST_ROUNDS = 10
#: The repairs of single observations. Those around a wrong control point or a wrong scale are innocent, and stay.
OWN_FAULTS = ("value", "switch_off", "target", "swap")


def snooped(adjustment: Adjustment, progress: Progress) -> tuple[Adjustment, list[Finding]]:
    """Each round takes the rows that the search for suspects blames, so that it withstands mistakes of any size."""
    findings = []
    for _ in range(MOST_ROUNDS):
        suspects = examine(adjustment, progress).table("suspects").rows()
        repairs = [(suspect, Repair.from_json(suspect["repair"])) for suspect in suspects]
        faults = [(suspect, repair.rows) for suspect, repair in repairs if repair.action in OWN_FAULTS]
        if not faults:
            break
        findings += [_left_out(adjustment, suspect, rows) for suspect, rows in faults]
        dropped = [row for _, rows in faults for row in rows]
        weights = 1.0 * adjustment.used
        weights[dropped] = 0
        start = fresh_footing(adjustment, dropped=dropped, hasty=False).state
        adjustment = iterate(adjustment.problem, start, weights, progress)
        if len(suspects) < MOST_SUSPECTS / 2:
            break
    return adjustment, findings or [Finding("snooped", "Data snooping found no observation to leave out.")]


def _left_out(adjustment: Adjustment, suspect: dict[str, Any], rows: tuple[int, ...]) -> Finding:
    which = described(adjustment.problem.given, rows)
    message = f"Data snooping left out the {which}, with w = {suspect['w']:,.1f}. {suspect['message']}"
    if suspect["certain"]:
        return Finding("snooped", message, tuple(suspect["points"]), rows, "warning")
    message += " So the wrong one may still be in use, and the survey cannot pass until that is settled."
    return Finding("snooped", message, tuple(suspect["points"]), tuple(suspect["observations"]), "error")
