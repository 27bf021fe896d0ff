"""Hand out and grade homework. Internal: the interface is `diagkit publish` and `diagkit grade`."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec

from diagkit.errors import DataError


@contextmanager
def plain_file_errors() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if not error.filename:
            raise DataError(str(error)) from None
        advice = " Is it open in another program?" if isinstance(error, PermissionError) else ""
        raise DataError(f"{error.filename} cannot be used: {error.strerror}.{advice}") from None


def need_nbgrader(purpose: str) -> None:
    if find_spec("nbgrader") is None:
        raise DataError(
            f"{purpose} needs nbgrader, from the teach extra. In the course's repository, run: "
            'pip install ".[teach]"'
        )
