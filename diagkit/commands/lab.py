"""Copy the course into your folder, never overwriting a file, and open it in JupyterLab."""

from __future__ import annotations

import argparse
import os
from pathlib import Path

from diagkit.course import (
    DEFAULT_FOLDER,
    START_PAGE,
    Copied,
    copy_course,
    current_folder,
    default_folder,
)
from diagkit.jupyter import add_server_arguments, own_kernel


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", nargs="?", type=Path, help=f"where your work lives (default: {DEFAULT_FOLDER})"
    )
    parser.add_argument(
        "--copy-only", action="store_true", help="copy the notebooks and do not start JupyterLab"
    )
    add_server_arguments(parser)


def run(args: argparse.Namespace) -> int:
    folder = (args.folder or default_folder()).expanduser().resolve()
    current = current_folder(folder)
    print(_account(current, copy_course(current)), flush=True)
    if current != folder:
        print(f"Your notebooks of an earlier edition stay as they are, in {folder}", flush=True)
    if args.copy_only:
        return 0

    from jupyterlab.labapp import LabApp

    print("Starting JupyterLab. To stop it, press Ctrl+C twice here.", flush=True)
    # In this process, so that Ctrl+C reaches the server in the same way on every system.
    with own_kernel():
        LabApp.launch_instance(
            _lab_options(folder, (current / START_PAGE).relative_to(folder), args)
        )
    return 0


def _account(folder: Path, copied: Copied) -> str:
    kept = len(copied.same) + len(copied.different)
    lines = [f"Your course is in {folder}", f"Notebooks added: {len(copied.added)}. Kept: {kept}."]
    if copied.different:
        lines.append("These differ from this version of the course, and stay as you left them:")
        lines += [f"  {name}" for name in copied.different]
        lines.append("For a fresh copy of one, rename yours and run this command again.")
    return "\n".join(lines)


def _lab_options(folder: Path, start: Path, args: argparse.Namespace) -> list[str]:
    from diagkit import opening

    options = [
        f"--ServerApp.root_dir={folder}",
        f"--LabApp.default_url=/lab/tree/{start.as_posix()}",
        # An editable install holds a copy of the plugin, which `git pull` leaves behind.
        f"--LabApp.extra_labextensions_path={opening.LABEXTENSIONS}",
        f"--ServerApp.jpserver_extensions={opening.__name__}=True",
    ]
    if args.port:
        options += [f"--ServerApp.port={args.port}", "--ServerApp.port_retries=0"]
    if args.no_browser:
        options.append("--no-browser")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.append("--allow-root")  # the only user of many containers
    return options
