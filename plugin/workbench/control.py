"""Control points by selection."""

from __future__ import annotations

from ...solver.model.messages import InputError
from ..dependencies import require_libraries
from ..inputs import Source, raw_table
from ..translation import tr
from .session import Session


def selected_point_ids(session: Session) -> list[str]:
    """The points that are selected in the point layer, or else among the adjusted points."""
    require_libraries()
    from ...solver.formats.tables import POINTS, detected_fields
    from ...solver.formats.tables.mapping import cell_text

    points, observations, _ = session.job.layers(session.project)
    if selected := set(points.selectedFeatureIds()):
        table, *others = (raw_table(Source.of_layer(layer), points.crs()) for layer in (points, *observations))
        field = detected_fields(table, POINTS, session.job.options, others).get("id")
        if field not in table.header:
            raise InputError(tr("{layer} has no field of point ids. Pick it under Fields.").format(layer=points.name()))
        cells = table.columns[table.header.index(field)]
        return [name for number, cell in zip(table.rows, cells) if number in selected and (name := cell_text(cell))]
    if (adjusted := session.layers.layer("points")) is not None and adjusted.selectedFeatureCount():
        return [feature["id"] for feature in adjusted.getSelectedFeatures()]
    raise InputError(
        tr("Select the control points in {layer} first, on the map or in its table.").format(layer=points.name())
    )
