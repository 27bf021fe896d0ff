"""Write the course as a web site whose figures are live with no server."""

from __future__ import annotations

import argparse
from importlib.util import find_spec
from pathlib import Path

from diagkit.course import originals
from diagkit.errors import DataError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", type=Path, help="a new or empty folder, or one that this command wrote before"
    )
    parser.add_argument(
        "--notebooks",
        type=Path,
        metavar="DIR",
        help="the folder of notebooks to publish (default: the course that came with diagkit)",
    )
    parser.add_argument(
        "--add",
        type=Path,
        action="append",
        default=[],
        metavar="NOTEBOOK",
        help="one more notebook to publish; may be repeated",
    )
    parser.add_argument(
        "--repository", metavar="URL", help="the course's public repository, for links to Binder"
    )


def run(args: argparse.Namespace) -> int:
    if not (find_spec("math_core") and find_spec("ziamath")):
        raise DataError(
            'The site needs the site extra. In diagkit\'s source folder, run: pip install ".[site]"'
        )
    from diagkit.site.build import build
    from diagkit.site.sources import gather

    course = gather(args.notebooks or originals(), args.add, args.repository)
    build(course, args.folder)
    print(
        f"The site is in {args.folder}. To see it at http://localhost:8000, run:\n"
        f'  python -m http.server --bind 127.0.0.1 --directory "{args.folder}"'
    )
    return 0
