"""Marks and translates the texts that users see."""

from qgis.PyQt.QtCore import QCoreApplication


def tr(text: str) -> str:
    """`@default` is the context under which pylupdate files the calls of a plain function `tr`."""
    return QCoreApplication.translate("@default", text.encode())
