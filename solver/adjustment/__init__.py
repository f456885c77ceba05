"""The least-squares adjustment of a network: `solve`, or `prepare` once and `iterate` as often as needed."""

from __future__ import annotations

import numpy as np

from ..model.messages import Progress, no_progress
from ..model.network import Network
from ..model.options import Options
from .iteration import iterate
from .problem import Problem, prepare
from .solution import Adjustment

__all__ = ["Adjustment", "Problem", "iterate", "prepare", "solve"]


def solve(
    network: Network, options: Options, progress: Progress = no_progress, start: np.ndarray | None = None
) -> Adjustment:
    """Adjust a network, without any of the checks. `start` is the `position` of an earlier adjustment of it."""
    progress(0.0, "Finding start coordinates")
    return iterate(prepare(network, options, start), progress=progress)
