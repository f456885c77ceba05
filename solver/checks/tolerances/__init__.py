"""Tolerance rules and parcel verdicts: `check_tolerances`.

check            the way in
rule             a rule with its clauses; `rule_files` reads it, from rules/ or from the user
survey           the adjusted survey as rules see it
clauses          finds the `cases` of each clause, with `pairs` and `every_pair` for relative precision
rule_verdicts    the verdict of the rule; `parcel_verdicts` that of each parcel
schemas          the result tables
"""

from .check import check_tolerances

__all__ = ["check_tolerances"]
