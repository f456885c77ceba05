"""The HTML report."""

from __future__ import annotations

from pathlib import Path

from ..model.messages import InputError
from ..model.table import Outcome


def write_report(outcome: Outcome, path: Path | str) -> None:
    raise InputError("The report is not available yet.")
