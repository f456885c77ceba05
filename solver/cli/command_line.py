"""Runs the subcommand that is asked for, and turns a refusal into a message and an exit code."""

from __future__ import annotations

import argparse
import importlib
import io
import os
import pkgutil
import sys
from collections.abc import Sequence

from ... import __version__
from ..model.messages import InputError
from . import commands

REFUSED = 2  # exit code when nothing could be done
CUT_SHORT = 141  # as a shell reports a closed pipe


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="misclose", description="Adjust and check survey networks.")
    parser.add_argument("--version", action="version", version=f"misclose {__version__}")
    subcommands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    arguments = sys.argv[1:] if arguments is None else arguments
    modules = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    # Loading only the command that is asked for keeps the start quick.
    for name in [name for name in modules if [name.replace("_", "-")] == arguments[:1]] or modules:
        importlib.import_module(f"{commands.__name__}.{name}").register(subcommands)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a Windows code page lacks σ and ″
    parsed = parser.parse_args(arguments)
    try:
        code = parsed.run(parsed)
        sys.stdout.flush()
        return code
    except InputError as error:
        print(f"misclose: {error}", file=sys.stderr)
        return REFUSED
    except BrokenPipeError:  # the reader has seen enough, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return CUT_SHORT
