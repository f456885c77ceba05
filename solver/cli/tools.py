"""What the commands of the tools have in common."""

from __future__ import annotations

import argparse
from collections.abc import Iterable
from typing import Any

from ..methods.survey_options import SurveyOptions
from ..model.options import Options
from .arguments import add_options, add_outputs, parsed_options, write_outputs


def add_tool_arguments(parser: argparse.ArgumentParser) -> None:
    add_outputs(parser)
    parser.add_argument("--strict", action="store_true", help="Exit with code 1 unless the verdict is pass.")
    add_options(parser, SurveyOptions)


def survey_options(parsed: argparse.Namespace) -> Options:
    return parsed_options(parsed, SurveyOptions).completed


def finish(parsed: argparse.Namespace, result: Any, inputs: Iterable[str | None]) -> int:
    """Write and print a result, and give the exit code."""
    write_outputs(parsed, result, inputs)
    print(result)
    return int(parsed.strict and result.verdict != "pass")
