"""Hand out and grade homework. Internal: the interface is `diagkit publish` and `diagkit grade`."""

from importlib.util import find_spec

from diagkit.errors import DataError


def need_nbgrader(purpose: str) -> None:
    if find_spec("nbgrader") is None:
        raise DataError(
            f"{purpose} needs nbgrader, from the teach extra. In the course's repository, run: "
            'pip install ".[teach]"'
        )
