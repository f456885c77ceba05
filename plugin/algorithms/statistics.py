"""misclose:statistics"""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingParameterField

from ...solver.methods.misclosure_statistics.options import ColumnOptions
from ...solver.methods.tool_result import ToolResult
from ...solver.model.builder import NetworkBuilder
from ...solver.model.messages import Finding, listed
from ...solver.model.options import Options
from ..inputs import Survey, raw_table
from ..layers.misclosures import COLUMN_LAYERS
from ..outputs.scene import Scene
from ..toolbox.algorithm import Algorithm
from ..toolbox.options import add_options, chosen_options
from ..toolbox.results import Results, add_results
from ..toolbox.run import Run
from ..translation import tr


class MisclosureStatistics(Algorithm):
    def name(self) -> str:
        return "statistics"

    def displayName(self) -> str:
        return tr("Statistics of misclosures")

    def tags(self) -> list[str]:
        return tr("misclosure,triangle,loop,histogram,normal distribution,ferrero,outlier,bretterbauer").split(",")

    def shortDescription(self) -> str:
        return tr("Tells whether a column of misclosures is random, how precise the survey was, and which stand out.")

    def help_paragraphs(self) -> list[str]:
        return [
            tr(
                "It gives mean, median, mode, sigma, skewness, kurtosis and a test of normality, with and without the "
                "values beyond 3σ. Angles count as misclosures of triangles, and give Ferrero's sigma of a direction. "
                "The report has the histogram."
            ),
            tr(
                "<b>To map triangles</b>, give the points, and the three ids of each triangle in a field "
                "<i>stations</i>, with blanks between them. A line common to the bad triangles is named."
            ),
            tr("For the misclosures of a network's own triangles and loops, use <b>Adjust network</b>."),
            tr(
                "Method: K. Bretterbauer (1967), Eine Statistik der Dreieckswidersprüche im österreichischen Netz "
                "1. Ordnung."
            ),
        ]

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        self.add_layer("INPUT", tr("Table of misclosures"), tr("Any layer or table with one misclosure to a row."))
        self.add(
            QgsProcessingParameterField("COLUMN", tr("Field of the misclosures"), None, "INPUT", optional=True),
            tr("By default one named misclosure or w, or the only one with numbers."),
        )
        add_options(self, ColumnOptions, names=["unit"])
        self.add_layer("POINTS", tr("Points"), tr("The corners of the triangles, with the field id."), optional=True)
        add_results(self, COLUMN_LAYERS)

    def gather(self, run: Run) -> None:
        self.table = run.source("INPUT")
        self.points = run.optional_source("POINTS")

    def execute(self, run: Run) -> dict[str, Any]:
        from ...solver.geodesy import Frame
        from ...solver.methods.misclosure_statistics.column import column_statistics

        results = Results(run, COLUMN_LAYERS)
        options = chosen_options(run, ColumnOptions)
        result = column_statistics(raw_table(self.table, self.table.crs, run.progress(0, 0.5)), options)
        if self.points:
            network, crs = Survey(self.points, []).network(Options(), run.progress(0.5, 0.8)), self.points.crs
        else:
            network, crs = NetworkBuilder().build(), QgsCoordinateReferenceSystem()
        scene = Scene(result, network, Frame(), crs, network.points.position[:, :2], 1.0, 1.0)
        outputs = results.write(scene)
        run.log(_not_drawn(result, scene) if self.points else [])
        return outputs


def _not_drawn(result: ToolResult, scene: Scene) -> list[Finding]:
    corners = list(dict.fromkeys(name for names in result.table("ranked_misclosures")["stations"] for name in names))
    lacking = [name for name, place in zip(corners, scene.named(corners)) if np.isnan(place[0])]
    if corners and not lacking:
        return []
    message = tr("Triangles at {ids} are not drawn, as the points give no position there.").format(ids=listed(lacking))
    no_corners = tr("Nothing is drawn. That takes angular misclosures, and their corners in a field stations.")
    return [Finding("not_drawn", message if corners else no_corners, level="warning")]


ALGORITHMS = (MisclosureStatistics,)
