"""The `lims` command. Each subcommand is a module here with `add_arguments` and `run`."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from lims import __version__
from uncertainty.errors import InputError

# Only the chosen module is imported, so that the file commands start without Django.
COMMANDS = {
    "serve": "migrate and serve a laboratory",
    "demo": "serve a sample laboratory",
    "budget": "evaluate an uncertainty budget",
    "evaluate": "evaluate a record",
    "compare": "analyse an interlaboratory comparison",
    "import": "import a table into the laboratory",
    "bench": "read instruments and drive baths on a bench PC",
    "token": "print a new API token for a user",
    "doctor": "check the installation",
    "validate": "run the published examples and write the report",
    "audit": "verify the audit chain and the stored files",
    "backup": "save the laboratory to one file",
    "restore": "restore a backup into an empty data folder",
    "manage": "run a Django management command",
}


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    parser = argparse.ArgumentParser(prog="lims", description="Triplepoint, for temperature laboratories.")
    parser.add_argument("--version", action="version", version=f"Triplepoint {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if words[:1] == [name]:
            module = import_module(f"lims.cli.{'import_table' if name == 'import' else name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    arguments = parser.parse_args(words)
    try:
        status: int = arguments.run(arguments) or 0
        sys.stdout.flush()
        return status
    except InputError as error:
        print(f"lims {arguments.command}: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python would flush again at exit, and complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
