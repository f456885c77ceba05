"""Tables of points and observations, from CSV files and from layers alike."""

from __future__ import annotations

from collections.abc import Sequence

from ...model.messages import InputError
from ...model.network import Network
from ...model.options import Options
from ..raw import RawTable
from .assembly import assembled
from .export import network_tables
from .mapping import COLUMNS, OBSERVATIONS, POINTS
from .preview import Preview, detected_fields, preview

__all__ = [
    "COLUMNS",
    "OBSERVATIONS",
    "POINTS",
    "Preview",
    "detected_fields",
    "network_from_tables",
    "network_tables",
    "preview",
]


def network_from_tables(
    points: RawTable | None, observations: Sequence[RawTable], options: Options, planned: bool = False
) -> Network:
    """The network in these tables. In a `planned` survey, observations need no values."""
    if points is None and not observations:
        raise InputError("There is nothing to read: give points, observations or both.")
    return assembled([] if points is None else [points], observations, options, planned)
