"""Run notebooks again and store their outputs, ready to commit.

python -m tests.notebooks.refresh [NOTEBOOK ...]     (default: all but the homework)

A notebook that fails, warns or prints a path of this machine is reported and left as it was.
"""

import argparse
import re
import sys
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError

from diagkit.course import EDITION
from diagkit.jupyter import own_kernel
from tests.notebooks.hygiene import WIDGET_VIEW, output_faults
from tests.notebooks.running import CELL_SECONDS, PAGES, scratch_copy

PORTABLE_METADATA = {
    "diagkit": {"edition": EDITION},
    "kernelspec": {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"},
    "language_info": {"file_extension": ".py", "name": "python", "pygments_lexer": "ipython3"},
}
COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*m")


def refresh(path, timeout=CELL_SECONDS):
    """Run a notebook and rewrite it, or return the faults that prevent that."""
    notebook = nbformat.read(path, as_version=4)
    with scratch_copy(path) as copy, own_kernel():
        client = NotebookClient(
            notebook,
            kernel_name="python3",
            timeout=timeout,
            coalesce_streams=True,
            store_widget_state=False,
            extra_arguments=["--IPKernelApp.log_level=ERROR"],
            resources={"metadata": {"path": str(copy.parent)}},
        )
        try:
            client.execute()
        except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
            return [COLOUR_CODE.sub("", str(error))]
    strip(notebook)
    faults = output_faults(notebook)
    if not faults:
        path.write_text(nbformat.writes(notebook) + "\n", encoding="utf-8", newline="\n")
    return faults


def strip(notebook):
    """Remove whatever belongs to one run or one machine."""
    notebook.metadata = nbformat.from_dict(PORTABLE_METADATA)
    for cell in notebook.cells:
        kept = {key: cell.metadata[key] for key in ("diagkit", "tags") if cell.metadata.get(key)}
        if cell.metadata.get("jupyter", {}).get("source_hidden"):
            kept["jupyter"] = {"source_hidden": True}
        cell.metadata = nbformat.from_dict(kept)
        for output in cell.get("outputs", []):
            # Without its kernel a stored view shows "model not found" in place of the picture.
            output.get("data", {}).pop(WIDGET_VIEW, None)
            output.get("metadata", {}).pop(WIDGET_VIEW, None)


def main(argv=None):
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("notebooks", nargs="*", type=Path, default=PAGES)
    parser.add_argument("--timeout", type=int, default=CELL_SECONDS, help="seconds for each cell")
    args = parser.parse_args(argv)
    failed = False
    for path in args.notebooks:
        start = time.perf_counter()
        faults = refresh(path, args.timeout) if path.is_file() else ["there is no such file"]
        for fault in faults:
            print(f"{path.name}: {fault}", file=sys.stderr)
        outcome = "NOT refreshed" if faults else "refreshed"
        print(f"{path.name}: {outcome} ({time.perf_counter() - start:.0f} s)", flush=True)
        failed = failed or bool(faults)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
