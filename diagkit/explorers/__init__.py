"""The interactive figures of the course, one module each."""

from importlib import import_module
from typing import Any


def __getattr__(name: str) -> Any:
    if name.startswith("_"):
        raise AttributeError(name)
    globals()[name] = explorer = getattr(import_module(f"{__name__}.{name}"), name)
    return explorer
