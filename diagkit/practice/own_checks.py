"""An instructor's own checks: plain functions in `hwNN_checks.py`, beside the notebook."""

from __future__ import annotations

import inspect
import runpy
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from diagkit.practice.answers import NotAnswered, Wrong


def checks_file(name: str) -> str:
    """The file for a task such as "hw03.slope", or for an assignment such as "hw03_cooks"."""
    return name.partition(".")[0].partition("_")[0] + "_checks.py"


@dataclass(frozen=True)
class OwnTask:
    """`verify` asserts, with the hint as its message. It may also take `data` and `seed`."""

    verify: Callable[..., object]
    data: Callable[[int], Any] | None

    def judge(self, answer: object, seed: int, data_seed: int) -> str:
        wanted = inspect.signature(self.verify).parameters
        extra: dict[str, Any] = {"seed": seed} if "seed" in wanted else {}
        if self.data:
            extra["data"] = self.data(data_seed)
        try:
            said = self.verify(answer, **extra)
        except (NotAnswered, Wrong):
            raise
        except AssertionError as hint:
            raise Wrong(str(hint)) from None
        except Exception as error:
            raise Wrong(f"Checking it raised {type(error).__name__}: {error!s:.300}") from None
        if said is not None and not isinstance(said, str):
            # A check that returns False must not pass as one that had no complaint.
            raise TypeError("A check must use assert, and return a sentence or nothing.")
        return said or ""


def own_task(task: str) -> OwnTask | None:
    """The task from the checks file in the current folder, if it is there."""
    path, name = Path(checks_file(task)), task.partition(".")[2]
    defined = runpy.run_path(str(path)) if path.is_file() else {}
    return OwnTask(defined[name], defined.get(f"{name}_data")) if name in defined else None
