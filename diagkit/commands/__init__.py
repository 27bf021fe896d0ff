"""The `diagkit` command. Each subcommand is a module with `add_arguments` and `run`."""

from __future__ import annotations

import argparse
import difflib
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from diagkit.commands import grade, lab, present, publish, report, site
from diagkit.errors import DataError

COMMANDS = {
    "lab": lab,
    "present": present,
    "grade": grade,
    "publish": publish,
    "report": report,
    "site": site,
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    try:
        args = _parser().parse_args(_with_command(words))
        return int(COMMANDS[args.command].run(args))
    except DataError as error:
        print("diagkit:", " ".join(str(error).splitlines()), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="diagkit",
        description="A Jupyter course on regression influence diagnostics.",
        epilog="With no command, `diagkit [folder]` is `diagkit lab [folder]`.",
    )
    parser.add_argument("--version", action="version", version=f"diagkit {version('diagkit')}")
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="command")
    for name, module in COMMANDS.items():
        summary = (module.__doc__ or "").partition("\n")[0]
        module.add_arguments(subparsers.add_parser(name, help=summary, description=summary))
    return parser


def _with_command(words: list[str]) -> list[str]:
    """Put `lab` first when no command is named, unless the first word is a misspelt command."""
    first = words[0] if words else ""
    if first in (*COMMANDS, "-h", "--help", "--version"):
        return words
    nearest = difflib.get_close_matches(first.lower(), COMMANDS, n=1, cutoff=0.8)
    if nearest and not Path(first).is_dir():
        raise DataError(
            f"There is no command {first!r}. Did you mean {nearest[0]!r}? "
            f"For a course folder of that name, run: diagkit lab {first}"
        )
    return ["lab", *words]
