"""Turns suspects into the rows of their table, and says what there is to say about the search."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

from ...adjustment import Adjustment
from ...adjustment.statistics import variance_factor_limit
from ...model.kinds import KINDS
from ...model.messages import Finding, counted, listed
from ...model.network import Network
from ...model.wording import described
from .control import is_weighted_control
from .hypotheses import Hypothesis
from .noise import noise_instead
from .selection import MOST_SUSPECTS, Fit
from .suspect import Suspect

MOST_RIVALS_NAMED = 3
FITS = 0.999  # so that the sentence does not doubt a right fix in one case of twenty
COMMON = {"scale": "a common scale", "constant": "a constant", "rotation": "a rotation"}


def records(adjustment: Adjustment, fit: Fit, suspects: Sequence[Suspect]) -> Iterator[dict[str, Any]]:
    """Each variance factor is the one after that fix and those before it."""
    network = adjustment.problem.given
    so_far, extra, regained = Fit.of(fit.model), 0.0, 0
    before = adjustment.variance_factor if adjustment.converged else None
    times = noise_instead(fit)
    doubt = f"With so few checks, sigmas {times:.1f} times too small could explain it too." if times else ""
    for number, suspect in enumerate(suspects):
        earlier = so_far
        for hypothesis in suspect.covered:
            so_far = so_far.plus(hypothesis)
        if suspect.extra is not None:
            extra, regained = extra + suspect.extra, regained + len(so_far.basis) - len(earlier.basis)
        redundancy = so_far.redundancy + regained
        after = max(so_far.square_sum + extra, 0) / redundancy if redundancy > 0 else None
        sentences = [suspect.finding, _effect(before, after, redundancy, number, adjustment)]
        sentences += [_rivalry(network, suspect.rivals), suspect.doubt, doubt, suspect.advice]
        rows, points = _blamed(network, suspect)
        yield {
            **_values(network, suspect),
            "cause": suspect.cause,
            "message": " ".join(filter(None, sentences)),
            "variance_factor_after": after,
            "certain": not (suspect.rivals or suspect.doubt or doubt) and after is not None,
            "w": math.sqrt(max(fit.without(*suspect.covered).square_sum - fit.square_sum, 0)),
            "fix": suspect.fix,
            "points": points,
            "observations": rows,
            "repair": suspect.repair.bound(network).to_json(),
        }
        before = after


def _values(network: Network, suspect: Suspect) -> dict[str, Any]:
    if not suspect.rows:
        return {}
    observations, row = network.observations, suspect.rows[0]
    unit = math.degrees(1) if observations.angular[row] else 1.0
    observed = observations.value[row] * unit if len(suspect.rows) == 1 else None
    return {"kind": KINDS[observations.kind[row]].name, "observed": observed, "proposed": suspect.proposed * unit}


def _blamed(network: Network, suspect: Suspect) -> tuple[list[int], list[str]]:
    """The suspect's own rows and points first, then those of its rivals."""
    rows = [*suspect.rows, *(int(row) for rival in suspect.rivals if rival.form == "rows" for row in rival.rows)]
    ends = network.observations.ends[rows[len(suspect.rows) :]].ravel().tolist()
    ends += [rival.point for rival in suspect.rivals]
    points = [*suspect.points, *network.points.names(end for end in ends if end >= 0)]
    return list(dict.fromkeys(rows)), list(dict.fromkeys(points))


def _figure(factor: float) -> str:
    return f"{factor:,.0f}" if factor >= 100 else f"{factor:.1f}" if factor >= 10 else f"{factor:.2f}"


def _effect(before: float | None, after: float | None, redundancy: int, number: int, adjustment: Adjustment) -> str:
    if after is None:
        return "nothing is left to check the network, so this cannot be confirmed."
    fits = after <= variance_factor_limit(redundancy, max(adjustment.options.confidence, FITS))
    figures = _figure(after) + (f" instead of {_figure(before)}" if before is not None and before > after else "")
    together = f", together with the {'fix' if number == 1 else 'fixes'} above" * (number > 0)
    return f"the network fits{'' if fits else ' better'} (variance factor {figures}{together})."


def _rivalry(network: Network, rivals: Sequence[Hypothesis]) -> str:
    if not rivals:
        return ""
    # One of each sort comes first, or many rows would crowd out a control point or a common scale.
    leading = {rival.form: rival for rival in reversed(rivals) if rival.form != "centring"}.values()
    ordered = sorted(rivals, key=lambda rival: rival not in leading)
    names = [_mistake(network, rival) for rival in ordered[:MOST_RIVALS_NAMED]]
    if len(rivals) > MOST_RIVALS_NAMED:
        names.append(f"in {counted(len(rivals) - MOST_RIVALS_NAMED, 'other place')}")
    return f"The observations cannot tell this from a mistake {' or '.join(names)}."


def _mistake(network: Network, rival: Hypothesis) -> str:
    if rival.is_control or is_weighted_control(network, rival):
        point = rival.point if rival.is_control else network.observations.station[rival.rows[0]]
        return f"in control point {network.points.ids[point]}"
    if rival.form == "rows":
        return f"in the {described(network, rival.rows, 2)}"
    if rival.form == "centring":
        return f"in centring over {network.points.ids[rival.point]}"
    return f"that puts {COMMON.get(rival.form, 'a wrong instrument height')} on the {rival.label}"


def findings(rows: Sequence[dict[str, Any]], fit: Fit) -> Iterator[Finding]:
    if rows:
        first = rows[0]
        message = f"{counted(len(rows), 'likely mistake')} must be cleared up; see the suspects. Nothing was changed."
        yield Finding("suspects", message, tuple(first["points"]), level="error")
    if len(fit.hypotheses) >= MOST_SUSPECTS:
        message = f"The search stops at {MOST_SUSPECTS} mistakes, and there may be more. Repair these and adjust again."
        yield Finding("more_suspects", message, level="warning")


def slight_finding(suspect: Suspect) -> Finding:
    message = (
        f"{suspect.finding} the network would fit better still, but it meets its sigmas as it is. {suspect.advice}"
    )
    return Finding("slight_bias", message, suspect.points, level="warning")


def noise_finding(noise: dict[int, float], whole: float, with_suspects: bool) -> Finding:
    """`noise` is the variance factor of each kind that is too noisy, and `whole` that of the network."""
    parts = [f"the {KINDS[kind].label} observations {math.sqrt(factor):,.1f} times" for kind, factor in noise.items()]
    how = listed(parts) if parts else f"the observations {math.sqrt(whole):,.1f} times"
    message = (
        f"{'Apart from the suspects, no' if with_suspects else 'No'} single mistake explains the misfit. The whole "
        f"network scatters more than its sigmas allow for: {how} as much. Only what stands out from that is named. "
        "Check the sigmas; --variance-components suggests better ones."
    )
    return Finding("noisy_network", message, level="warning")
