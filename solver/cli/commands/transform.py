"""`misclose transform`"""

from __future__ import annotations

import argparse
from dataclasses import replace
from typing import Any

from ...formats.reading import read_network
from ...methods.transformation.options import TransformOptions
from ...model.options import Options
from ...model.units import LENGTH_UNITS
from ..arguments import add_options, parsed_options
from ..tools import add_tool_arguments, finish, survey_options

SIDES = ("local", "global")


def register(subcommands: Any) -> None:
    parser = subcommands.add_parser(
        "transform",
        help="fit a local survey to control",
        description="Fit one table of points to another by the points of the same name, with the covariance of both. "
        "A side that has observations is adjusted first, and brings its full covariance. --crs is that of GLOBAL.",
    )
    for side in SIDES:
        parser.add_argument(side, metavar=side.upper(), help=f"The points table or survey file in the {side} system.")
    add_options(parser, TransformOptions)
    for side in SIDES:
        parser.add_argument(
            f"--{side}-covariance",
            metavar="FILE",
            help=f"Covariance of the {side} points: a square table in mm², labelled <id>_east and <id>_north.",
        )
        parser.add_argument(
            f"--{side}-observations",
            metavar="FILE",
            action="append",
            default=[],
            help=f"Observations to adjust with the {side} points. Repeatable.",
        )
    parser.add_argument(
        "--local-lengths", choices=tuple(LENGTH_UNITS), help="Length unit of LOCAL; by default that of GLOBAL."
    )
    add_tool_arguments(parser)
    parser.set_defaults(run=run)


def run(parsed: argparse.Namespace) -> int:
    from ...methods.transformation.transform import transform

    options, wishes = survey_options(parsed), parsed_options(parsed, TransformOptions)
    target = _field(parsed, "global", options, wishes.sigma_global)
    lengths = parsed.local_lengths or target.units.length
    local = _field(parsed, "local", replace(options, crs=None, lengths=lengths), wishes.sigma_local)
    result = transform(local, target, wishes, options)
    inputs = [path for side in SIDES for path in (*_paths(parsed, side), getattr(parsed, f"{side}_covariance"))]
    return finish(parsed, result, inputs)


def _paths(parsed: argparse.Namespace, side: str) -> list[str]:
    return [getattr(parsed, side), *getattr(parsed, f"{side}_observations")]


def _field(parsed: argparse.Namespace, side: str, options: Options, sigma: float | None) -> Any:
    from ...methods.transformation.covariance_table import with_covariance_table
    from ...methods.transformation.fields import network_field

    field = network_field(read_network(_paths(parsed, side), options), options, sigma)
    covariance = getattr(parsed, f"{side}_covariance")
    return with_covariance_table(field, covariance, options.encoding) if covariance else field
