"""Tolerance rules and parcels. `rule_files.shipped_rules()` lists the rules that come with Misclose."""

from __future__ import annotations

from ...adjustment import Adjustment
from ...model.table import Outcome
from .schemas import PARCELS, RULE_CHECKS, RULE_CLAUSES


def check_tolerances(adjustment: Adjustment, traverses: Outcome) -> Outcome:
    """The tables of parcels and of the rule, which are empty where there are none."""
    tables = [schema.from_rows([]) for schema in (PARCELS, RULE_CLAUSES, RULE_CHECKS)]
    outcomes = [Outcome(tables, summary={"rule": None, "rule_verdict": None, "parcel_verdict": None})]
    if adjustment.options.rule or adjustment.options.parcels or adjustment.network.parcels:
        outcomes += _checked(adjustment, traverses)
    return Outcome(
        list({table.schema.name: table for outcome in outcomes for table in outcome.tables}.values()),
        [finding for outcome in outcomes for finding in outcome.findings],
        {key: value for outcome in outcomes for key, value in outcome.summary.items()},
    )


def _checked(adjustment: Adjustment, traverses: Outcome) -> list[Outcome]:
    # Imported late, since most runs have neither a rule nor parcels.
    from ...formats.parcels import read_parcels
    from ..parcels import match_boundaries, measure_areas
    from .parcel_verdicts import parcel_outcome
    from .rule_files import find_rule
    from .rule_verdicts import apply_rule, rule_outcome
    from .survey import Survey

    options, network = adjustment.options, adjustment.problem.given
    rule = find_rule(options.rule) if options.rule else None
    from_file, findings = read_parcels(options.parcels, network) if options.parcels else ((), [])
    parcels = (*network.parcels, *from_file)
    survey = Survey(adjustment, traverses, match_boundaries(parcels, adjustment) if parcels else None)
    # The areas come first: they bring every pair of corners into the sparse inverse at once.
    areas = measure_areas(survey.boundaries, adjustment) if survey.boundaries else None
    clauses = apply_rule(survey, rule) if rule else []
    outcomes = [Outcome(findings=findings), *([rule_outcome(rule, clauses)] if rule else [])]
    if survey.boundaries and areas:
        outcomes.append(parcel_outcome(survey, survey.boundaries, areas, clauses))
    return outcomes
