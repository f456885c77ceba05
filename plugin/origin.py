"""What a result layer remembers of the run that made it. It is saved with the project."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, fields
from typing import Any

from qgis.core import QgsMapLayer

from ..solver.model.messages import InputError
from ..solver.model.options import Options
from ..solver.model.table import Outcome
from .inputs import Survey
from .translation import tr

PROPERTY = "misclose/origin"
FORMAT = 1


@dataclass(frozen=True)
class Origin:
    points: str  # layer ids
    observations: list[str]
    options: Options
    verdict: str
    converged: bool

    @classmethod
    def of_run(cls, survey: Survey, options: Options, result: Outcome) -> Origin:
        observations, summary = [source.layer_id for source in survey.observations], result.summary
        return cls(survey.points.layer_id, observations, options, summary["verdict"], bool(summary["converged"]))

    @classmethod
    def of_layer(cls, layer: QgsMapLayer | None) -> Origin | None:
        """None unless the layer has an origin that this version can read."""
        try:
            stored: dict[str, Any] = json.loads(layer.customProperty(PROPERTY, "") if layer is not None else "")
            known = {option.name for option in fields(Options)}
            options = Options(**{name: value for name, value in stored["options"].items() if name in known})
            origin = cls(stored["points"], stored["observations"], options, stored["verdict"], stored["converged"])
            return origin if stored["format"] == FORMAT else None
        except (ValueError, KeyError, TypeError):
            return None

    def refuse_unsettled(self) -> None:
        if not self.converged:
            raise InputError(tr("This adjustment did not settle, so its coordinates cannot be applied."))

    @property
    def properties(self) -> dict[str, str]:
        return {PROPERTY: json.dumps({"format": FORMAT, **asdict(self)})}
