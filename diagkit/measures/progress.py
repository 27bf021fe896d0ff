"""A progress bar for work that refits once a case, shown only when that proves slow."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TypeVar

from diagkit.errors import DataError

T = TypeVar("T")
PATIENCE = 5.0  # seconds
MOST_REFITTED = 5_000


def progress(items: Sequence[T], what: str) -> Iterable[T]:
    from tqdm import tqdm

    return tqdm(items, desc=what, delay=PATIENCE, leave=False)


def require_few_refits(count: int, what: str, advice: str) -> None:
    if count > MOST_REFITTED:
        raise DataError(
            f"{what} refits the model for each of {count:,} cases, and the limit is "
            f"{MOST_REFITTED:,}. {advice}"
        )
