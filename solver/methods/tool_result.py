"""The result of a tool that is no plain adjustment."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from ..model.messages import Finding
from ..model.table import Outcome

TITLES = {"error": "Problems", "warning": "Warnings", "note": "Notes"}
MOST_LINES = 10  # of findings of each level, in the short summary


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
        lines = [self.headline, *self.details]
        for level, title in TITLES.items():
            messages = [f"- {finding.message}" for finding in self.findings if finding.level == level]
            if len(messages) > MOST_LINES:
                messages[MOST_LINES:] = [
                    f"- and {len(messages) - MOST_LINES:,} more, in the report and the JSON result"
                ]
            lines += ["", f"{title}:", *messages] if messages else []
        return "\n".join(lines)


def worst_first(findings: Iterable[Finding]) -> list[Finding]:
    """Each finding once."""
    return sorted(dict.fromkeys(findings), key=lambda finding: list(TITLES).index(finding.level))
