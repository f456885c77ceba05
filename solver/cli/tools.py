"""What the commands of the tools have in common."""

from __future__ import annotations

import argparse

from ..methods.survey_options import SurveyOptions
from ..model.options import Options
from .arguments import add_options, add_outputs, add_strict, parsed_options


def add_tool_arguments(parser: argparse.ArgumentParser) -> None:
    add_outputs(parser)
    add_strict(parser)
    add_options(parser, SurveyOptions)


def survey_options(parsed: argparse.Namespace) -> Options:
    return parsed_options(parsed, SurveyOptions).completed
