"""The HTML report: one file that needs no scripts and no network."""

from __future__ import annotations

from pathlib import Path

from ..formats.files import written_whole
from ..model.table import Outcome


def render_report(outcome: Outcome) -> str:
    """The report of an adjustment or of any other tool's outcome, as HTML."""
    from .document import rendered  # late, since most runs write no report

    return rendered(outcome)


def write_report(outcome: Outcome, path: Path | str) -> None:
    html = render_report(outcome)
    with written_whole(path) as file:
        file.write(html)
