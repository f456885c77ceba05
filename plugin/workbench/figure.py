"""The error figure of one point of the workbench's result."""

from __future__ import annotations

from dataclasses import dataclass

from qgis.core import QgsRectangle, QgsVectorLayer

from ...solver.model.messages import Progress
from ..layers.error_figure import FIGURE_LAYERS, figure_extent, figure_scene
from ..outputs.layer import Content
from .result_layers import ResultLayers, drafts_of
from .solving import Solved


@dataclass(frozen=True, eq=False)
class Figure:
    contents: list[Content]
    drafts: dict[str, QgsVectorLayer]
    extent: QgsRectangle
    account: str

    @classmethod
    def of(cls, solved: Solved, point: str, progress: Progress) -> Figure:
        """This may run on a background thread."""
        from ...solver.methods.error_figure.figure import error_figure

        figure = error_figure(solved.result.adjustment, point)
        scene = figure_scene(solved.scene, figure)
        contents = [content for output in FIGURE_LAYERS if (content := output.content(scene)) is not None]
        warnings = [finding.message for finding in figure.findings if finding.level != "note"]
        account = " ".join([figure.summary.get("headline", ""), *warnings[:1]]).strip()
        return cls(contents, drafts_of(contents, progress), figure_extent(scene), account)

    def show(self, layers: ResultLayers) -> None:
        for content in self.contents:
            layers.show(content, self.drafts[content.output.name])


def remove_figure(layers: ResultLayers) -> None:
    layers.remove_layers(output.name for output in FIGURE_LAYERS)
