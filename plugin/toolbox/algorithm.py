"""The base of every algorithm."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterDefinition,
)
from qgis.PyQt.QtGui import QIcon

from ...solver.model.messages import Cancelled, Finding, InputError, Progress
from .. import ICON, compat
from ..dependencies import require_libraries
from ..translation import tr


@dataclass
class Run:
    """One call of an algorithm."""

    algorithm: QgsProcessingAlgorithm
    parameters: dict[str, Any]
    context: QgsProcessingContext
    feedback: QgsProcessingFeedback
    step: str = ""

    def given(self, name: str) -> bool:
        value = self.parameters.get(name)
        return not compat.is_null(value) and not (isinstance(value, (str, list)) and not value)

    def text(self, name: str) -> str:
        return self.algorithm.parameterAsString(self.parameters, name, self.context) if self.given(name) else ""

    def number(self, name: str) -> float | None:
        return self.algorithm.parameterAsDouble(self.parameters, name, self.context) if self.given(name) else None

    def flag(self, name: str) -> bool:
        return self.algorithm.parameterAsBoolean(self.parameters, name, self.context)

    def log(self, findings: Iterable[Finding]) -> None:
        for finding in findings:
            (self.feedback.pushInfo if finding.level == "note" else self.feedback.pushWarning)(finding.message)

    def told(self, result: Any) -> dict[str, Any]:
        """Put the short summary into the log."""
        headline, *details = str(result).splitlines()
        (self.feedback.pushInfo if result.verdict == "pass" else self.feedback.pushWarning)(headline)
        for line in details:
            self.feedback.pushInfo(line)
        return {"VERDICT": result.verdict, "SUMMARY": str(result)}

    def progress(self, first: float, last: float) -> Progress:
        """The solver's kind of callback, for a stretch of the progress bar. It stops a run that was cancelled."""

        def report(share: float, step: str) -> None:
            if self.feedback.isCanceled():
                raise Cancelled
            self.feedback.setProgress(100 * (first + share * (last - first)))
            if step != self.step:
                self.step = step
                self.feedback.setProgressText(tr(step))

        return report


class Algorithm(QgsProcessingAlgorithm):
    """A subclass gives `name`, `displayName`, `shortHelpString`, `initAlgorithm` and `execute`.

    It imports the solver's heavy modules inside `execute`, so that the plugin loads quickly and without scipy.
    """

    def gather(self, run: Run) -> None:
        """Take what is needed from layers of the project. This runs on their thread, and `execute` on another."""

    def execute(self, run: Run) -> dict[str, Any]:
        """Do the work. An `InputError` reaches the user as a plain message."""
        raise NotImplementedError

    def createInstance(self) -> Algorithm:
        return type(self)()

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def add(self, parameter: QgsProcessingParameterDefinition, help: str = "", advanced: bool = False) -> None:
        parameter.setHelp(help)
        if advanced:
            parameter.setFlags(parameter.flags() | compat.ADVANCED)
        self.addParameter(parameter)

    def prepareAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        self._refusal: str | None = None
        try:
            self.gather(Run(self, parameters, context, feedback))
        except InputError as error:  # kept for later, as scripts never see an exception from this step
            self._refusal = str(error)
        return True

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        try:
            if self._refusal is None:
                require_libraries()
                return self.execute(Run(self, parameters, context, feedback))
        except InputError as error:
            self._refusal = str(error)
        except Cancelled:
            self._refusal = tr("Cancelled.")
        # Raised out here, since QGIS would print the traceback of a chained exception.
        raise QgsProcessingException(self._refusal)
