"""misclose:plan"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ...solver.methods.planning.options import PlanOptions
from ..layers.planning import PLAN_LAYERS
from ..outputs.scene import Scene
from ..toolbox.algorithm import Algorithm
from ..toolbox.options import add_options
from ..toolbox.results import EXAGGERATION, Results, add_exaggeration, add_results
from ..toolbox.run import Run
from ..toolbox.survey import add_field_pickers, add_parcels, add_survey, options_of, survey_of
from ..translation import tr


class PlanSurvey(Algorithm):
    def name(self) -> str:
        return "plan"

    def displayName(self) -> str:
        return tr("Plan a survey")

    def tags(self) -> list[str]:
        return tr("pre-analysis,design,simulation,predict,reliability,suggest,gotthardt").split(",")

    def shortDescription(self) -> str:
        return tr("Predicts how precise and how well checked a survey will be, before it is measured.")

    def help_paragraphs(self) -> list[str]:
        return [
            tr(
                "Draw the <b>points</b>, with <i>id</i> and <i>role</i>, and the <b>lines</b> to be observed, from "
                "station to target. Give each line a <i>kind</i>, or give the layer empty fields such as "
                "<i>direction</i> and <i>distance</i>: each line then has all of them. No values are needed. Set the "
                "instrument's sigmas under Advanced Parameters."
            ),
            tr(
                "<b>On the map</b> are the predicted ellipses, the lines that nothing would check, and in green the "
                "further measurements that would help most. A tolerance rule is tested for precision and "
                "reliability only: misclosures need measured values."
            ),
            tr("Method: E. Gotthardt (1975), Über die Ergebnisse freier Netzausgleichungen und ihre Deutung."),
        ]

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        add_survey(self)
        add_parcels(self)
        add_options(self, PlanOptions)
        add_field_pickers(self)
        add_exaggeration(self)
        add_results(self, PLAN_LAYERS)

    def gather(self, run: Run) -> None:
        self.survey = survey_of(run)

    def execute(self, run: Run) -> dict[str, Any]:
        from ...solver.methods.planning.plan import plan_survey
        from ...solver.result import Result

        survey = self.survey
        options = survey.with_crs(options_of(run))
        results = Results(run, PLAN_LAYERS)
        network = survey.network(options, run.progress(0, 0.15), planned=True)
        plan = plan_survey(network, options, run.progress(0.15, 0.85))
        scene = Scene.of(Result(plan.tables, adjustment=plan.model), survey.crs, run.number(EXAGGERATION))
        return results.write(replace(scene, outcome=plan))


ALGORITHMS = (PlanSurvey,)
