"""The base of the algorithms that apply a method to a survey and give a verdict."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import QgsProcessingOutputString, QgsProcessingParameterFeatureSource, QgsProcessingParameterNumber

from .. import compat
from ..outputs.layer import OutputLayer
from ..outputs.scene import Scene
from ..translation import tr
from .algorithm import Algorithm, Run
from .results import Results, add_results
from .survey import ANY_VECTOR


class Tool(Algorithm):
    def help_paragraphs(self) -> list[str]:
        raise NotImplementedError

    def shortHelpString(self) -> str:
        return "\n".join([self.shortDescription(), *self.help_paragraphs()])

    def add_layer(self, name: str, label: str, help: str, optional: bool = False, advanced: bool = False) -> None:
        self.add(QgsProcessingParameterFeatureSource(name, label, [ANY_VECTOR], None, optional), help, advanced)

    def add_outputs(self, layers: Sequence[OutputLayer]) -> None:
        if layers:
            self.add(
                QgsProcessingParameterNumber("EXAGGERATION", tr("Exaggeration"), compat.DOUBLE, None, True, 1),
                tr("How many times ellipses and arrows are enlarged. By default it suits the network."),
                advanced=True,
            )
            add_results(self, layers)
        self.addOutput(QgsProcessingOutputString("VERDICT", tr("Verdict")))
        self.addOutput(QgsProcessingOutputString("SUMMARY", tr("Summary")))

    def written(self, run: Run, results: Results, scene: Scene) -> dict[str, Any]:
        group = f"{self.displayName()}: {tr(scene.outcome.summary['verdict'])}"
        return {**results.write(scene, group, {}, run.progress(0.85, 0.95)), **self.told(run, scene.outcome)}

    def told(self, run: Run, result: Any) -> dict[str, Any]:
        return run.told(result)
