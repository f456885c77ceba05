"""What each output layer shows and how it looks.

A module adds layers to those of an adjustment by listing them in a tuple called `LAYERS`. The other algorithms
name their layers themselves.
"""

from __future__ import annotations

from ..discovery import declared_in
from ..outputs.layer import OutputLayer


def adjustment_layers() -> list[OutputLayer]:
    """From the top of the map to the bottom."""
    return sorted(declared_in(__name__, "LAYERS"), key=lambda output: -output.level)
