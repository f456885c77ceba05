"""`misclose statistics`"""

from __future__ import annotations

import argparse
from typing import Any

from ...methods.misclosure_statistics.column import ColumnOptions, column_statistics
from ..arguments import add_options, add_outputs, parsed_options, write_outputs


def register(subcommands: Any) -> None:
    parser = subcommands.add_parser(
        "statistics",
        help="give the statistics of a column of misclosures",
        description="Mean, median, mode, sigma, skewness, kurtosis, a test of normality, the values beyond 3σ, "
        "Ferrero's direction error and a histogram. For a network's own misclosures, use adjust --statistics.",
    )
    parser.add_argument("table", metavar="TABLE", help="A CSV file with a column of misclosures.")
    add_outputs(parser)
    add_options(parser, ColumnOptions)
    parser.set_defaults(run=run)


def run(parsed: argparse.Namespace) -> int:
    result = column_statistics(parsed.table, parsed_options(parsed, ColumnOptions))
    write_outputs(parsed, result, [parsed.table])
    print(result)
    return 0
