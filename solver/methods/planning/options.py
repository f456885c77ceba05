"""The options of a plan."""

from __future__ import annotations

from dataclasses import dataclass

from ...model.options.planning import SuggestionOptions
from ...model.options.tolerances import ToleranceOptions
from ..survey_options import SurveyOptions


@dataclass(frozen=True)
class PlanOptions(SuggestionOptions, ToleranceOptions, SurveyOptions):
    """Those of `Options` that bear on a plan."""
