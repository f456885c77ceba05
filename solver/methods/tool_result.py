"""The result of a tool that is no plain adjustment."""

from __future__ import annotations

from dataclasses import dataclass

from ..model.messages import short_summary
from ..model.table import Outcome


@dataclass(frozen=True, eq=False)
class ToolResult(Outcome):
    """Its summary has a `title`, a `verdict` and a `headline`."""

    details: tuple[str, ...] = ()  # lines for the short summary

    @property
    def verdict(self) -> str:
        return self.summary["verdict"]

    @property
    def headline(self) -> str:
        return self.summary["headline"]

    def __str__(self) -> str:
        return short_summary([self.headline, *self.details], {}, self.findings)
