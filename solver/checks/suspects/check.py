"""From an adjustment to its table of suspects."""

from __future__ import annotations

from dataclasses import replace

from ...adjustment import Adjustment, iterate
from ...model.messages import Finding, Progress
from ...model.table import Outcome
from . import account
from .misreadings import misreading
from .naming import Namer
from .noise import drowned, is_slight, noisy_kinds
from .schemas import SUSPECTS
from .search import ABSURD, Search
from .second_opinions import reconsidered, with_conditions_doubted


def find_suspects(adjustment: Adjustment, progress: Progress) -> Outcome:
    """The table `suspects`, and a finding of level `error` if there is any."""
    if adjustment.options.robust:  # lowered weights must hide no mistake
        adjustment = iterate(adjustment.problem, adjustment.state, 1.0 * adjustment.used)
    return examine(adjustment, progress)


def examine(adjustment: Adjustment, progress: Progress) -> Outcome:
    """As `find_suspects`, for an adjustment by plain least squares."""
    nothing = Outcome([SUSPECTS.from_rows([])])
    if adjustment.redundancy <= 0:
        return nothing
    search = Search(adjustment, progress)
    if search.is_clean():
        return nothing
    explanation = search.explain()
    if finding := misreading(search, explanation):
        return replace(nothing, findings=[finding])
    if explanation is None or (not explanation.fit.hypotheses and explanation.fit.noise > ABSURD):
        message = (
            "The misfit cannot be traced to one mistake, or to a few. Check the units, the CRS, the order of east "
            "and north, and the ids of the control points."
        )
        return replace(nothing, findings=[Finding("unexplained", message, level="warning")])
    explanation, rivals = reconsidered(search, explanation)
    fit, noise = explanation.fit, noisy_kinds(explanation.fit)
    explanation = replace(explanation, fit=fit.without(*drowned(fit, noise)))
    suspects = with_conditions_doubted(search, explanation, Namer(search, explanation).suspects())
    suspects = [replace(own, rivals=tuple(dict.fromkeys((*rivals, *own.rivals)))) for own in suspects]
    slight = [suspect for suspect in suspects if is_slight(explanation.fit, suspect.covered[0])]
    suspects = [suspect for suspect in suspects if suspect not in slight]
    rows = list(account.records(adjustment, explanation.fit, suspects))
    findings = [*account.findings(rows, fit), *map(account.slight_finding, slight)]
    if noise or fit.noise > 1:
        findings.append(account.noise_finding(noise, fit.noise, bool(rows)))
    return Outcome([SUSPECTS.from_rows(rows)], findings)
