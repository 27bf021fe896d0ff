"""Let go of what a cell showed the last time that it ran.

ipywidgets keeps every widget until it is closed, and IPython keeps every result in `Out`, so a
student who runs a cell fifty times would otherwise hold fifty figures.
"""

from __future__ import annotations

import gc
from typing import Any, Protocol

from IPython.core.getipython import get_ipython


class Closable(Protocol):
    def close(self) -> None: ...


_shown: dict[str, tuple[str, list[Closable]]] = {}  # by cell: the run, and what it showed


def retire_earlier_runs(shown: Closable) -> None:
    """Note that the running cell shows this, and close what its earlier run showed."""
    shell: Any = get_ipython()
    request = shell.get_parent() if hasattr(shell, "get_parent") else {}
    if request.get("header", {}).get("msg_type") != "execute_request":
        return
    cell = request.get("metadata", {}).get("cellId") or request["content"]["code"]
    run = request["header"]["msg_id"]
    earlier_run, earlier = _shown.get(cell, (run, []))
    _shown[cell] = (run, [*earlier, shown] if earlier_run == run else [shown])
    if earlier_run == run:
        return
    in_view = [item for _, items in _shown.values() for item in items]
    while earlier:
        if not any(earlier[-1] is item for item in in_view):
            _forget(shell, earlier[-1])
        earlier.pop()
    gc.collect()  # figures are full of cycles, and too few objects for Python to bother soon


def _forget(shell: Any, old: Closable) -> None:
    old.close()
    results = shell.user_ns.get("_oh", {})
    for count in [count for count, result in results.items() if result is old]:
        del results[count]
        shell.user_ns.pop(f"_{count}", None)
        shell.user_ns_hidden.pop(f"_{count}", None)
        # IPython 9 also keeps each result's picture.
        getattr(shell.history_manager, "outputs", {}).pop(count, None)
