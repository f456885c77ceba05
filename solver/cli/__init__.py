"""The `misclose` command.

command_line  `main`
commands      one module per subcommand
arguments     arguments from declared options, and the outputs
tools         what the commands of the tools have in common
"""

from .command_line import main

__all__ = ["main"]
