"""The parameters that name a survey's layers and fields."""

from __future__ import annotations

from dataclasses import replace

from qgis.core import (
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingUtils,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...solver.model.messages import InputError
from ...solver.model.options import Options
from .. import compat
from ..inputs import Source, Survey
from ..inputs.source import Location
from ..translation import tr
from .algorithm import Algorithm, Run
from .options import RULE_FILE, option_values

ANY_VECTOR = compat.SourceType.TypeVector

#: The columns that get a field picker. The options point_field and observation_field reach all the others.
POINT_COLUMNS = ("id", "east", "north", "height", "role", "sigma_east", "sigma_north", "sigma_height")
OBSERVATION_COLUMNS = (
    *("kind", "from", "to", "back", "value", "sigma", "set", "use"),
    *("direction", "angle", "azimuth", "distance", "slope_distance", "zenith", "height_difference"),
    *("instrument_height", "target_height", "length"),
)
PICKERS = (
    ("POINTS", "point_field", POINT_COLUMNS, tr("Points: field for {column}")),
    ("OBSERVATIONS", "observation_field", OBSERVATION_COLUMNS, tr("Observations: field for {column}")),
    ("PARCELS", "parcel_field", ("id", "recorded_area"), tr("Parcels: field for {column}")),
)


def add_survey(algorithm: Algorithm) -> None:
    algorithm.add(
        QgsProcessingParameterFeatureSource("POINTS", tr("Points"), [ANY_VECTOR]),
        tr("Control and new points, with the fields id and role. The network takes this layer's CRS."),
    )
    algorithm.add(
        QgsProcessingParameterFeatureSource("OBSERVATIONS", tr("Observations"), [ANY_VECTOR]),
        tr("Lines or a table. Lines without from and to take them from the points at their ends."),
    )
    algorithm.add(
        QgsProcessingParameterMultipleLayers(
            "MORE_OBSERVATIONS", tr("Further observation layers"), ANY_VECTOR, optional=True
        ),
        tr("Levelling, GNSS or other observations that have layers of their own."),
        advanced=True,
    )


def add_parcels(algorithm: Algorithm) -> None:
    algorithm.add(
        QgsProcessingParameterFeatureSource(
            "PARCELS", tr("Parcels"), [compat.SourceType.TypeVectorPolygon], None, True
        ),
        tr("Polygons with an id and, if known, a recorded_area. Each gets its area, its sigma and a verdict."),
    )


def add_field_pickers(algorithm: Algorithm) -> None:
    for layer, option, columns, label in PICKERS:
        for column in columns if algorithm.parameterDefinition(layer) else ():
            picker = QgsProcessingParameterField(
                _picker(option, column), label.format(column=column), parentLayerParameterName=layer, optional=True
            )
            algorithm.add(picker, tr("Only needed if the field is not found by its name."), advanced=True)


def survey_of(run: Run) -> Survey:
    """It takes snapshots of layers, so call it while the algorithm is prepared, on the layers' thread."""
    more = run.algorithm.parameterAsLayerList(run.parameters, "MORE_OBSERVATIONS", run.context)
    observations = [source_of(run, "OBSERVATIONS"), *(Source.of_layer(layer) for layer in more)]
    parcels = source_of(run, "PARCELS") if run.given("PARCELS") else None
    fields = run.text("PARCEL_FIELD_ID"), run.text("PARCEL_FIELD_RECORDED_AREA")
    return Survey(source_of(run, "POINTS"), observations, parcels, fields)


def options_of(run: Run, earlier: Options | None = None) -> Options:
    """The declared options, with the picked fields among them. What is not set is taken from `earlier`."""
    values = option_values(run, Options)
    for _, option, columns, _ in PICKERS[:2]:
        if picked := [f"{column}={field}" for column in columns if (field := run.text(_picker(option, column)))]:
            values[option] = (*values.get(option, ()), *picked)
    if run.given(RULE_FILE):
        if "rule" in values:
            raise InputError(tr("Choose a tolerance rule or a rule file, not both."))
        values["rule"] = run.text(RULE_FILE)
    return replace(earlier or Options(), **values)


def source_of(run: Run, name: str) -> Source:
    features = run.algorithm.parameterAsSource(run.parameters, name, run.context)
    if features is None:
        raise InputError(run.algorithm.invalidSourceError(run.parameters, name))
    layer = layer_of(run, name)
    return Source(
        features.sourceName(),
        features.fields().names(),
        compat.stated_crs(features.sourceCrs()),
        QgsWkbTypes.geometryType(features.wkbType()),
        # A line between two points with one start position is invalid as a geometry, but fine as an observation.
        lambda request: features.getFeatures(request, compat.SKIP_VALIDITY_CHECKS),
        run.context.transformContext(),
        Location.of(layer),
        layer.id() if layer is not None else "",
    )


def _picker(option: str, column: str) -> str:
    return f"{option}_{column}".upper()


def layer_of(run: Run, name: str) -> QgsVectorLayer | None:
    value = run.parameters[name]
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        text = value.source.valueAsString(run.context.expressionContext())[0]
        return QgsProcessingUtils.mapLayerFromString(text, run.context)
    return run.algorithm.parameterAsVectorLayer(run.parameters, name, run.context)
