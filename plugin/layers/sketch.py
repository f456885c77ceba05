"""Where the points of an imported survey are drawn."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...solver.model.messages import Finding, InputError, counted, listed
from ...solver.model.network import Network
from ...solver.model.options import Options
from ..translation import tr


@dataclass(frozen=True, eq=False)
class Sketch:
    """Where the points of a survey are drawn before it is adjusted, in the coordinates as given."""

    position: np.ndarray  # (n, 2), for the lines; NaN for nowhere
    placed: np.ndarray  # (n,) the point's own feature gets this position
    findings: list[Finding]

    @classmethod
    def of(cls, network: Network, options: Options) -> Sketch:
        """A point without coordinates takes its start position, unless having one would change the adjustment."""
        from ...solver.adjustment.problem import prepare

        position = network.points.position[:, :2].copy()
        given = np.isfinite(position[:, 0])
        placed, findings = given.copy(), []
        sighted = network.touched(network.observations.used & network.observations.in_plane)
        if (sighted & ~given).any():
            try:
                problem = prepare(network, options)
            except InputError as error:
                return cls(position, placed, [Finding("not_drawn", str(error), level="warning")])
            start = problem.start.position[:, :2]
            found = sighted & ~given & ~problem.start.marks & np.isfinite(start[:, 0])
            position[found] = problem.frame.to_given(start[found])
            findings = [finding for finding in problem.findings if finding not in network.findings]
            # Given coordinates carry a free network, settle a doubtful side, and place a local frame on the earth.
            joins_datum = problem.datum.assumed and problem.datum.carries[:, 0].any() and (given & sighted).any()
            doubtful = any(f.level == "error" or (network.crs and f.code == "local_frame") for f in findings)
            if not (joins_datum or doubtful):
                placed |= found & (problem.given.points.role == network.points.role)
        return cls(position, placed, [*findings, *_told(network, given, placed)])


def _told(network: Network, given: np.ndarray, placed: np.ndarray) -> list[Finding]:
    computed = tr("Drawn at computed positions, as the file gives none: {count} ({ids}). They are not control.")
    lacking = tr("In the table of points, but not on the map until adjusted or placed: {count} ({ids}).")
    groups = [(computed, np.flatnonzero(placed & ~given)), (lacking, np.flatnonzero(~placed))]
    return [
        Finding("drawn", text.format(count=counted(len(rows), "point"), ids=listed(network.points.names(rows))))
        for text, rows in groups
        if len(rows)
    ]
