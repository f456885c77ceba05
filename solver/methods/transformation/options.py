"""Options of the transformation, and of the two checks that build on it."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ...model.options import Options
from ...model.options.declaration import Declared, option
from ...model.units import LENGTH_UNITS


@dataclass(frozen=True)
class TransformOptions(Declared):
    model: str = option(
        "similarity",
        "choice",
        "Model",
        "similarity shifts, turns and scales; rigid keeps the scale; affine also stretches and shears.",
        choices=("similarity", "affine", "rigid"),
        advanced=False,
    )
    leave_out: tuple[str, ...] = option(
        (),
        "texts",
        "Released points",
        "Release doubtful common points: they are tested, but do not pull the fit. ID@AZIMUTH releases a point along "
        "that direction only, such as 12@45deg or 12@50gon.",
        metavar="ID[@AZIMUTH],...",
        advanced=False,
    )
    sigma_local: float | None = option(
        None,
        "number",
        "Sigma of local points (mm)",
        "Sigma of each local coordinate that has none of its own (mm).",
        metavar="MM",
        minimum=0,
        advanced=False,
    )
    sigma_global: float | None = option(
        None,
        "number",
        "Sigma of control points (mm)",
        "Sigma of each global coordinate that has none of its own (mm).",
        metavar="MM",
        minimum=0,
        advanced=False,
    )
    local_lengths: str | None = option(
        None,
        "choice",
        "Length unit of the local survey",
        "Unit of the local coordinates and lengths; by default that of the global system.",
        choices=tuple(LENGTH_UNITS),
    )

    def for_local_survey(self, options: Options, global_unit: str) -> Options:
        """How to read the local side, which is a plane without a CRS."""
        return replace(options, crs=None, lengths=self.local_lengths or global_unit)


@dataclass(frozen=True)
class CongruenceOptions(Declared):
    scale: str = option(
        "auto",
        "choice",
        "Scale",
        "fixed trusts the scale of the distances; free fits a scale; auto fits one only where that explains the "
        "differences better than moved marks do.",
        choices=("auto", "fixed", "free"),
    )
    reference: tuple[str, ...] = option(
        (),
        "texts",
        "Reference marks",
        "Only these marks may hold the comparison, and are tested too. By default all common points may.",
        metavar="ID,ID,...",
        advanced=False,
    )


@dataclass(frozen=True)
class ControlOptions(CongruenceOptions):
    sigma_control: float = option(
        5.0,
        "number",
        "Sigma of control (mm)",
        "Sigma of each control coordinate that has none of its own (mm).",
        metavar="MM",
        minimum=0,
        advanced=False,
    )
    sigma_bench_mark: float = option(
        2.0,
        "number",
        "Sigma of control heights (mm)",
        "Sigma of each control height that has none of its own (mm).",
        metavar="MM",
        minimum=0,
    )
