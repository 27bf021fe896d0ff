"""Serve a lesson for a projector: its lecture cells, live, in large type and without code."""

from __future__ import annotations

import argparse
import shutil
import webbrowser
from importlib.util import find_spec
from pathlib import Path
from threading import Thread

from diagkit.course import LESSONS, current_folder, default_folder, notebooks, originals
from diagkit.errors import DataError, listing, unknown
from diagkit.jupyter import add_server_arguments, own_kernel

TAG = "lecture"
TEMPLATE = Path(__file__).with_name("lecture")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "lesson", help="a number (3), a name (cooks_distance) or the path of a notebook"
    )
    add_server_arguments(parser)


def run(args: argparse.Namespace) -> int:
    if find_spec("voila") is None:
        raise DataError(
            "Lectures need Voilà, which comes with the teach extra. "
            'In diagkit\'s source folder, run: pip install ".[teach]"'
        )
    lesson = find_lesson(args.lesson)
    _require_lecture_cells(lesson)
    print(f"Presenting {lesson}\nTo stop, press Ctrl+C here.", flush=True)
    with own_kernel() as jupyter_folder:
        shutil.copytree(TEMPLATE, jupyter_folder / "voila" / "templates" / TEMPLATE.name)
        if lesson.parent == originals():
            # A lesson may write files beside itself, and the package is no place for them.
            lesson = Path(shutil.copy(lesson, jupyter_folder))
        _serve(lesson, args.port, open_browser=not args.no_browser)
    return 0


def find_lesson(name: str) -> Path:
    """The notebook that a path, number or name means. The user's own copy comes first."""
    path = Path(name).expanduser()
    if path.is_file():
        return path.resolve()
    if path.name != name:
        raise DataError(f"There is no notebook at {path}.")
    wanted = name.lower().removesuffix(".ipynb")
    for folder in (current_folder(default_folder()), default_folder(), originals()):
        for lesson in notebooks(folder, LESSONS):
            number, _, topic = lesson.stem.partition("_")
            if wanted in (number, str(int(number))) and _is_original_name(lesson):
                return lesson
            if wanted in (lesson.stem.lower(), topic.lower()):
                return lesson
    names = [lesson.stem for lesson in notebooks(originals(), LESSONS)]
    if wanted.isdecimal():
        raise DataError(f"There is no lesson {name}. Choose from: {listing(names, len(names))}.")
    raise unknown("lesson", name, names)


def _is_original_name(lesson: Path) -> bool:
    """False for a variant such as 03_backup.ipynb, which a bare number should not pick."""
    return (originals() / lesson.name).is_file()


def _require_lecture_cells(lesson: Path) -> None:
    import nbformat

    try:
        cells = nbformat.read(lesson, as_version=4).cells
        tagged = any(TAG in cell.metadata.get("tags", []) for cell in cells)
    except (OSError, ValueError, AttributeError, TypeError, nbformat.ValidationError):
        raise DataError(f"{lesson} cannot be read as a Jupyter notebook.") from None
    if lesson.suffix != ".ipynb":
        raise DataError(f"The name of a notebook must end in .ipynb, and {lesson.name} does not.")
    if not tagged:
        raise DataError(
            f"No cell of {lesson.name} has the tag {TAG!r}, so there is nothing to show. "
            "Add the tag in JupyterLab's property inspector."
        )


def _serve(lesson: Path, port: int | None, open_browser: bool) -> None:
    from traitlets.config import Config
    from voila.app import Voila

    class Lecture(Voila):
        def launch_browser(self) -> None:
            # Voilà's own leaves the token out of the address, and so opens a login page.
            Thread(target=webbrowser.open, args=[self.display_url], daemon=True).start()

    config = Config()
    config.Voila.update(
        notebook_path=str(lesson), ip="127.0.0.1", auto_token=True, open_browser=open_browser
    )
    if port:
        config.Voila.update(port=port, port_retries=0)
    config.VoilaConfiguration.update(
        template=TEMPLATE.name,
        show_tracebacks=True,
        allow_template_override="NO",
        # Extensions made for JupyterLab's own window fail on this page.
        extension_denylist=[
            "@jupyter/nbgrader",
            "@jupyter-notebook/lab-extension",
            "@voila-dashboards/jupyterlab-preview",
        ],
    )
    Lecture.launch_instance([], config=config)
