"""Between QGIS and the solver: layers to a network, a result to styled layers, write-back, and Processing."""

from pathlib import Path

ICON = str(Path(__file__).with_name("icon.svg"))
