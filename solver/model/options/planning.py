"""Options for suggesting further measurements."""

from __future__ import annotations

from dataclasses import dataclass

from .declaration import Declared, option


@dataclass(frozen=True)
class SuggestionOptions(Declared):
    suggest: float | None = option(
        None,
        "number",
        "Measurements to suggest",
        "Name up to so many further measurements that would help weak and unchecked points most. "
        "By default none for a survey, and 5 for a plan.",
        metavar="COUNT",
        minimum=0,
        maximum=30,
    )
