"""misclose:checkcontrol and misclose:compare"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ...solver.methods.survey_options import SurveyOptions
from ...solver.methods.transformation.options import CongruenceOptions, ControlOptions
from ..inputs import Survey
from ..layers.displacements import CONGRUENCE, DISPLACEMENT_LAYERS, FITTED_POINTS, scene_of
from ..toolbox.algorithm import Algorithm
from ..toolbox.options import add_options, chosen_options
from ..toolbox.results import EXAGGERATION, Results, add_exaggeration, add_results
from ..toolbox.run import Run
from ..toolbox.survey import add_field_pickers, add_survey, options_of, survey_of
from ..translation import tr

EPOCH_LAYERS = (*DISPLACEMENT_LAYERS, CONGRUENCE)
CONTROL_LAYERS = (*EPOCH_LAYERS, FITTED_POINTS)
ON_THE_MAP = tr(
    "<b>On the map</b>, each mark has an arrow and an ellipse, enlarged alike. An arrow that leaves its ellipse is "
    "more than chance, allowing for the number of marks; such a mark is red. Orange marks disagree without showing "
    "which of them moved. A change of height is written beside the mark."
)
SOURCE = tr("Method: R. Conzett (1975), Über lineare Transformationen von Triangulationsnetzen.")


class CheckControl(Algorithm):
    def name(self) -> str:
        return "checkcontrol"

    def displayName(self) -> str:
        return tr("Check control")

    def tags(self) -> list[str]:
        return tr("control,moved mark,disturbed,bench mark,free network,congruence,conzett").split(",")

    def shortDescription(self) -> str:
        return tr("Names the control points and bench marks that do not lie where the survey finds them.")

    def help_paragraphs(self) -> list[str]:
        how = tr(
            "The survey is adjusted without its control, and then fitted to the marks that agree with each other. "
            "The layers are those of Adjust network; control has the <i>role</i> fixed, weighted or datum. It takes "
            "three marks to name one that moved, and more where several did."
        )
        return [how, ON_THE_MAP, SOURCE]

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        add_survey(self)
        add_options(self, ControlOptions)
        add_options(self, SurveyOptions)
        add_field_pickers(self)
        add_exaggeration(self)
        add_results(self, CONTROL_LAYERS)

    def gather(self, run: Run) -> None:
        self.survey = survey_of(run)

    def execute(self, run: Run) -> dict[str, Any]:
        from ...solver.methods.transformation.congruence import check_control

        survey, wishes = self.survey, chosen_options(run, ControlOptions)
        options = survey.with_crs(options_of(run))
        results = Results(run, CONTROL_LAYERS)
        result = check_control(
            survey.network(options, run.progress(0, 0.15)), options, wishes, run.progress(0.15, 0.85)
        )
        return results.write(scene_of(result, survey.crs, run.number(EXAGGERATION)))


class CompareEpochs(Algorithm):
    def name(self) -> str:
        return "compare"

    def displayName(self) -> str:
        return tr("Compare two epochs")

    def tags(self) -> list[str]:
        return tr("deformation,monitoring,displacement,settlement,epoch,congruence,conzett").split(",")

    def shortDescription(self) -> str:
        return tr("Finds the marks that moved between two surveys, in position and in height.")

    def help_paragraphs(self) -> list[str]:
        how = tr(
            "Each survey is adjusted without its control. Points are matched by their <i>id</i>, and the largest set "
            "that kept its shape counts as stable. Where most points may have moved together, as on a slope, name "
            "the reference marks outside it."
        )
        return [how, ON_THE_MAP, SOURCE]

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        as_usual = tr("As for Adjust network.")
        self.add_layer("POINTS", tr("Points"), tr("With the field id. The results take this layer's CRS."))
        self.add_layer("OBSERVATIONS", tr("Earlier observations"), as_usual)
        self.add_layer("LATER_OBSERVATIONS", tr("Later observations"), as_usual)
        help = tr("Only needed if the later survey has a points layer of its own.")
        self.add_layer("LATER_POINTS", tr("Later points"), help, optional=True)
        add_options(self, CongruenceOptions)
        add_options(self, SurveyOptions)
        add_field_pickers(self)
        add_exaggeration(self)
        add_results(self, EPOCH_LAYERS)

    def gather(self, run: Run) -> None:
        self.earlier = Survey(run.source("POINTS"), [run.source("OBSERVATIONS")])
        points = run.optional_source("LATER_POINTS") or self.earlier.points
        self.later = replace(self.earlier, points=points, observations=[run.source("LATER_OBSERVATIONS")])

    def execute(self, run: Run) -> dict[str, Any]:
        from ...solver.methods.transformation.congruence import compare_epochs

        options, wishes = options_of(run), chosen_options(run, CongruenceOptions)
        surveys = self.earlier, self.later
        results = Results(run, EPOCH_LAYERS)
        earlier, later = (survey.network(options, run.progress(0, 0.15)) for survey in surveys)
        result = compare_epochs(earlier, later, options, wishes, run.progress(0.15, 0.85))
        return results.write(scene_of(result, self.earlier.crs, run.number(EXAGGERATION)))


ALGORITHMS = (CheckControl, CompareEpochs)
