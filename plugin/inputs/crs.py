"""A CRS of QGIS as the text that the solver takes, and back."""

from __future__ import annotations

from qgis.core import QgsCoordinateReferenceSystem


def crs_text(crs: QgsCoordinateReferenceSystem) -> str | None:
    if not crs.isValid():
        return None
    code = crs.authid()
    known_to_proj = code and not code.startswith(("USER:", "QGIS:"))
    return code if known_to_proj else crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)


def crs_from_text(text: str | None) -> QgsCoordinateReferenceSystem:
    crs = QgsCoordinateReferenceSystem()
    if text:
        crs.createFromUserInput(text)
    return crs
