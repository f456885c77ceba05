"""misclose:errorfigure"""

from __future__ import annotations

from typing import Any

from ...solver.methods.error_figure.options import FigureOptions
from ...solver.methods.survey_options import SurveyOptions
from ..layers.error_figure import FIGURE_LAYERS, figure_scene
from ..outputs.scene import Scene
from ..toolbox.algorithm import Algorithm
from ..toolbox.options import add_options, chosen_options
from ..toolbox.results import EXAGGERATION, Results, add_exaggeration, add_results
from ..toolbox.run import Run
from ..toolbox.survey import add_field_pickers, add_survey, options_of, survey_of
from ..translation import tr


class ErrorFigure(Algorithm):
    def name(self) -> str:
        return "errorfigure"

    def displayName(self) -> str:
        return tr("Error figure of a point")

    def tags(self) -> list[str]:
        return tr("line of position,intersection,resection,danger circle,cocked hat,smetana,peters").split(",")

    def shortDescription(self) -> str:
        return tr("Shows, enlarged, where each observation would put one point, and how they settle on its position.")

    def help_paragraphs(self) -> list[str]:
        return [
            tr(
                "The layers are those of Adjust network. Each observation of the point becomes a line. A line that "
                "lies far from the others belongs to the observation that fits worst."
            ),
            tr(
                "<b>On the map</b>, dots are the intersections of two lines and the resections from three directions, "
                "sized by their weight. Their weighted mean is the adjusted point. Orange dots come from a glancing "
                "cut or from near the danger circle."
            ),
            tr(
                "Method: W. Smetana (1967), Gewichts-Diagramm für das Einschneiden nach der Methode der kleinsten "
                "Quadrate durch Mittelbildung; K. Peters (1967), Beitrag zum graphischen Ausgleich."
            ),
        ]

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        add_survey(self)
        add_options(self, FigureOptions)
        add_options(self, SurveyOptions)
        add_field_pickers(self)
        add_exaggeration(self)
        add_results(self, FIGURE_LAYERS)

    def gather(self, run: Run) -> None:
        self.survey = survey_of(run)

    def execute(self, run: Run) -> dict[str, Any]:
        from ...solver.adjustment import solve, tables
        from ...solver.methods.error_figure.figure import error_figure
        from ...solver.result import Result

        survey, wishes = self.survey, chosen_options(run, FigureOptions)
        options = survey.with_crs(options_of(run))
        results = Results(run, FIGURE_LAYERS)
        adjustment = solve(survey.network(options, run.progress(0, 0.15)), options, run.progress(0.15, 0.7))
        figure = error_figure(adjustment, wishes.point)
        scene = Scene.of(Result([tables.point_table(adjustment)], adjustment=adjustment), survey.crs)
        return results.write(figure_scene(scene, figure, run.number(EXAGGERATION)))


ALGORITHMS = (ErrorFigure,)
