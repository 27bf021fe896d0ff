"""Run the homework masters, store their outputs, and generate the student copies with nbgrader.

python lessons/build_homework.py [ASSIGNMENT ...]     (default: all of them)
"""

import argparse
import sys
from pathlib import Path

import nbformat

from diagkit.errors import DataError
from diagkit.grading.cells import cell_name
from diagkit.grading.course import student_copy
from diagkit.grading.handout import copy_files, files_beside, read_master
from diagkit.grading.masters import all_masters, find_master
from tests.notebooks.refresh import refresh
from tests.notebooks.running import COURSE, scratch_copy

MASTERS = Path(__file__).resolve().parent


def store_outputs(master):
    """Run a master and store its outputs, or return the faults that prevent that."""
    # On a copy, because refreshing drops the cell metadata in which nbgrader keeps the points.
    with scratch_copy(master) as copy:
        if faults := refresh(copy):
            return faults
        ran = nbformat.read(copy, as_version=4)
    for cell, original in zip(ran.cells, nbformat.read(master, as_version=4).cells, strict=True):
        if "nbgrader" in original.metadata:
            cell.metadata["nbgrader"] = original.metadata.nbgrader
            # Grading falls back on the cell's own id where an editor drops the metadata.
            cell.id = cell_name(cell)
    printed = "".join(out.get("text", "") for cell in ran.cells for out in cell.get("outputs", []))
    if failed := [line for line in printed.splitlines() if line.startswith(("✗", "○"))]:
        return failed
    write(ran, master)
    return []


def write(notebook, path):
    path.parent.mkdir(exist_ok=True)
    path.write_text(nbformat.writes(notebook) + "\n", encoding="utf-8", newline="\n")


def main(argv=None):
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("assignments", nargs="*", help="such as 3, hw03 or hw03_cooks_distance")
    names = parser.parse_args(argv).assignments
    failed = False
    try:
        for master in [find_master(name, MASTERS) for name in names] or all_masters(MASTERS):
            faults = store_outputs(master)
            for fault in faults:
                print(f"{master.name}: {fault}", file=sys.stderr)
            if not faults:
                write(student_copy(master), COURSE / "homework" / master.name)
                files = files_beside(read_master(master), master)
                copy_files(files, master.parent, COURSE / "homework")
            print(f"{master.name}: {'NOT built' if faults else 'built'}", flush=True)
            failed = failed or bool(faults)
    except DataError as error:
        parser.error(str(error))
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
