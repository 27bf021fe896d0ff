"""Write the students' repository: the course without the masters, checked for leaked answers."""

from __future__ import annotations

import argparse
import sys
import tempfile
from pathlib import Path

from diagkit.grading import need_nbgrader, plain_file_errors
from diagkit.grading.masters import SEED_FILE, all_masters, find_master, published_seed


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, help="a new folder, or one published to before")
    parser.add_argument(
        "--seed",
        type=int,
        metavar="N",
        help="gives the find-and-construct tasks other data and answers (default: the last one)",
    )
    parser.add_argument(
        "--masters",
        type=Path,
        default=Path("lessons"),
        metavar="FOLDER",
        help="the lessons folder of the course's repository (default: lessons)",
    )


def run(args: argparse.Namespace) -> int:
    need_nbgrader("Publishing")
    from diagkit.grading.handout import read_master
    from diagkit.grading.leaks import find_leaks
    from diagkit.grading.publishing import build, check_target, install, try_out
    from diagkit.practice.checking import valid_seed

    masters = all_masters(args.masters) or [find_master("", args.masters)]  # which says why
    seed = published_seed(masters[0]) if args.seed is None else valid_seed(args.seed)
    root = args.masters.resolve().parent
    with plain_file_errors():
        check_target(args.folder, root)
        with tempfile.TemporaryDirectory(prefix="diagkit-publish-") as name:
            built = Path(name, "course")
            build(root, masters, seed, built)
            faults = find_leaks(built, {path.stem: read_master(path) for path in masters})
            for path in [] if faults else masters:
                print(f"Trying {path.stem}", flush=True)
                faults += try_out(path, seed, built / "notebooks" / "homework")
            if faults:
                print(*faults, "Nothing was published.", sep="\n", file=sys.stderr)
                return 1
            install(built, args.folder)
        if seed is not None:
            (args.masters / SEED_FILE).write_text(f"{seed}\n", encoding="utf-8")
    print(
        f"Published to {args.folder}, with seed {seed or 0}. Commit it to a repository of its own."
    )
    return 0
