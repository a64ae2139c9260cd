"""The ``icap-portal`` command."""

import argparse
import os
import sys
from collections.abc import Sequence

from icap_portal.cli import offline, server
from tariff.errors import Refused


def main(argv: Sequence[str] | None = None) -> None:
    arguments = list(sys.argv[1:] if argv is None else argv)
    parser = argparse.ArgumentParser(
        prog="icap-portal",
        description="New York's Installed Capacity rules. Independent of NYISO.",
        epilog="Any other command goes to Django: 'icap-portal help' lists them.",
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    server.add_commands(commands)
    offline.add_commands(commands)
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "icap_portal.settings")
    try:
        if arguments and arguments[0] not in commands.choices and not arguments[0].startswith("-"):
            from django.core.management import execute_from_command_line

            execute_from_command_line(["icap-portal", *arguments])
        else:
            options = parser.parse_args(arguments)
            options.run(options)
    except Refused as refusal:
        sys.exit(f"icap-portal: {refusal}")
    except BrokenPipeError:
        # The reader, such as `head`, has all it wants.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
