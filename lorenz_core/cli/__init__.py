"""`python -m lorenz_core`. Any verdict exits 0; bad input exits 2 with one message."""

import io
import os
import sys
from collections.abc import Sequence

from lorenz_core.cli import fit, lesson, run, sweep
from lorenz_core.cli.flags import Parser
from lorenz_core.support.errors import SettingsError


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # not every console has σ
    parser = Parser(
        prog="python -m lorenz_core",
        description="Learn the parameters of Lorenz-63, or of your own equations.",
    )
    commands = parser.add_subparsers(dest="command", required=True)
    for module in (run, sweep, fit, lesson):
        command = commands.add_parser(module.NAME, help=module.__doc__, description=module.__doc__)
        command.add_argument("--json", action="store_true", help="Print JSON, not a summary.")
        command.set_defaults(execute=module.execute)
        module.add_flags(command)
    try:
        flags = parser.parse_args(sys.argv[1:] if arguments is None else arguments)
        print(flags.execute(flags), flush=True)
    except SettingsError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # as with `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0
