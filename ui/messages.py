"""Messages in QGIS's message bar. It shows HTML, so they are escaped: they quote users' ids and layer names."""

from __future__ import annotations

import html
from typing import Any

from qgis.core import Qgis


def inform(iface: Any, text: str) -> None:
    iface.messageBar().pushMessage("Misclose", html.escape(text, quote=False), Qgis.MessageLevel.Success, 8)


def warn(iface: Any, text: str) -> None:
    """It stays until the user closes it."""
    iface.messageBar().pushMessage("Misclose", html.escape(text, quote=False), Qgis.MessageLevel.Warning, 0)
