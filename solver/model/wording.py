"""Several observations, or the direction of a shift, in few words."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from .messages import listed
from .network import Network, Observations

MOST_RUNS = 4
COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")


def compass_point(east: float, north: float) -> str:
    """Where a shift leads.

    >>> compass_point(-1.0, 0.9)
    'north-west'
    """
    return COMPASS[round(math.atan2(east, north) / math.tau * len(COMPASS)) % len(COMPASS)]


def described(network: Network, rows: Sequence[int] | np.ndarray, most: int = 3) -> str:
    """Like `Network.describe`, with each file named once: `direction A–B and distance A–B (obs.csv, rows 8 and 9)`."""
    observations = network.observations
    names = (network.describe(row).removesuffix(f" ({observations.place(row)})") for row in rows)
    return f"{listed(dict.fromkeys(names), most)} ({places(observations, rows)})"


def places(observations: Observations, rows: Sequence[int] | np.ndarray) -> str:
    """Where the user finds them: `obs.csv, rows 108 to 111; more.csv, row 7`."""
    numbers: dict[tuple[str, str], set[int]] = {}
    for row in rows:
        word, number = observations.row_word[row], observations.row[row]
        if number < 0:
            word, number = "observation", row + 1
        numbers.setdefault((observations.source[row], word), set()).add(int(number))
    return "; ".join(
        f"{source}{', ' * bool(source)}{word}{'s' * (len(own) > 1)} {_runs(sorted(own))}"
        for (source, word), own in numbers.items()
    )


def _runs(numbers: list[int]) -> str:
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
    texts = [text for run in runs for text in ([f"{run[0]} to {run[-1]}"] if len(run) > 2 else map(str, run))]
    return listed(texts if len(texts) <= MOST_RUNS else [*texts[: MOST_RUNS - 1], "others"])
