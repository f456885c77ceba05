"""misclose:apply"""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingOutputNumber,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterVectorLayer,
)

from ...solver.model.messages import InputError
from ...solver.model.options.reading import ReadingOptions
from .. import compat
from ..origin import Origin
from ..toolbox.algorithm import ANY_VECTOR, Algorithm
from ..toolbox.options import add_options
from ..toolbox.run import Run
from ..toolbox.survey import options_of
from ..translation import tr
from ..write_back import Adjusted, Plan, plan_moves


class ApplyCoordinates(Algorithm):
    def name(self) -> str:
        return "apply"

    def displayName(self) -> str:
        return tr("Apply adjusted coordinates")

    def flags(self) -> Any:
        return super().flags() | compat.NO_THREADING  # it edits layers of the project

    def shortDescription(self) -> str:
        return tr("Moves the source points and the ends of the observation lines to their adjusted coordinates.")

    def help_paragraphs(self) -> list[str]:
        return [
            tr("Each layer gets one undo step, and is left unsaved unless you ask. Undetermined points stay."),
            tr("Nothing is changed if a layer is read-only, or if a point has moved since the adjustment."),
        ]

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        self.add_layer("ADJUSTED", tr("Adjusted points"), tr("The layer of that name from Adjust network."))
        self.add(QgsProcessingParameterVectorLayer("POINTS", tr("Points to move"), [ANY_VECTOR]))
        self.add(
            QgsProcessingParameterMultipleLayers(
                "OBSERVATIONS", tr("Observation lines to move"), ANY_VECTOR, optional=True
            )
        )
        self.add(
            QgsProcessingParameterBoolean("SAVE", tr("Save the layers (cannot be undone)"), False),
            tr("Needed for layers that are not in the open project. Earlier unsaved edits are saved too."),
        )
        add_options(self, ReadingOptions, all_advanced=True)
        self.addOutput(QgsProcessingOutputNumber("CHANGED", tr("Changed features")))

    def execute(self, run: Run) -> dict[str, Any]:
        points = run.layer("POINTS")
        if points is None:
            raise InputError(self.invalidSourceError(run.parameters, "POINTS"))
        lines = run.layers("OBSERVATIONS")
        origin = Origin.of_layer(run.layer("ADJUSTED"))
        options = options_of(run, origin.options if origin else None)
        plan = plan_moves(Adjusted.of_source(run.source("ADJUSTED")), points, lines, options)
        if not run.flag("SAVE"):
            _refuse_to_lose_edits(plan, run)
        if plan.adjusted.verdict not in ("pass", ""):
            run.feedback.pushWarning(tr("These coordinates come from a survey that did not pass."))
        plan.apply()
        for line in str(plan).splitlines():
            run.feedback.pushInfo(line)
        for edit in filter(None, plan.edits if run.flag("SAVE") else ()):
            if not edit.layer.commitChanges():
                message = tr("{layer} cannot be saved: {cause}")
                raise InputError(message.format(layer=edit.layer.name(), cause=" ".join(edit.layer.commitErrors())))
        return {"CHANGED": len(plan)}


def _refuse_to_lose_edits(plan: Plan, run: Run) -> None:
    for edit in filter(None, plan.edits):
        if run.context.temporaryLayerStore().mapLayer(edit.layer.id()) is not None:
            message = tr("{layer} is not in the project, so unsaved edits would be lost. Add it, or set SAVE.")
            raise InputError(message.format(layer=edit.layer.name()))


ALGORITHMS = (ApplyCoordinates,)
