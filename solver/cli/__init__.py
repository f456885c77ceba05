"""The `misclose` command. Each module in `commands` adds one subcommand."""

from __future__ import annotations

import argparse
import importlib
import io
import pkgutil
import sys
from collections.abc import Sequence

from ... import __version__
from ..model.messages import InputError
from . import commands

REFUSED = 2  # exit code when nothing could be done


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="misclose", description="Adjust and check survey networks.")
    parser.add_argument("--version", action="version", version=f"misclose {__version__}")
    subcommands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}").register(subcommands)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a Windows code page lacks σ and ″
    parsed = parser.parse_args(arguments)
    try:
        return parsed.run(parsed)
    except InputError as error:
        print(f"misclose: {error}", file=sys.stderr)
        return REFUSED
