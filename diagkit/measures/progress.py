"""A progress bar for work that refits once a case, shown only when that proves slow."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from typing import TypeVar

from diagkit.errors import DataError

T = TypeVar("T")
PATIENCE = 5.0  # seconds
MOST_REFITTED = 5_000


def progress(items: Sequence[T], what: str) -> Iterator[T]:
    started = time.process_time()  # not the clock, so that a busy machine prints nothing more
    for done, item in enumerate(items):
        if time.process_time() - started > PATIENCE:
            from tqdm import tqdm

            yield from tqdm(items[done:], what, total=len(items), initial=done, leave=False)
            return
        yield item


def require_few_refits(count: int, what: str, advice: str) -> None:
    if count > MOST_REFITTED:
        raise DataError(
            f"{what} refits the model for each of {count:,} cases, and the limit is "
            f"{MOST_REFITTED:,}. {advice}"
        )
