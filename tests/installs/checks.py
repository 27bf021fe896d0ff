"""The routes by which the course is installed. A check returns a line on what it saw, or raises."""

import re
import tempfile
from pathlib import Path

from diagkit.course import DEFAULT_FOLDER, START_PAGE
from tests.browser.lab import chromium, jupyterlab
from tests.commands.serving import serving
from tests.installs import colab
from tests.installs.building import build, commit, copy_project, run
from tests.installs.environments import Environment, find_python
from tests.installs.using import drag_the_first_point, use_lesson
from tests.notebooks.running import ROOT, nbval

BINDER_PYTHON = (ROOT / "binder/runtime.txt").read_text().strip().removeprefix("python-")
CONDA_NAMES = {"nbconvert-core": "nbconvert", "python-fastjsonschema": "fastjsonschema"}
CONDA_PACKAGE = re.compile(r"/([^/\s]+)-([^-/\s]+)-[^-/\s]+\.(?:conda|tar\.bz2)")


class Checks:
    """Every check starts from one snapshot of the working tree, in a folder outside it."""

    def __init__(self, folder, lessons):
        self.folder = folder
        self.project = copy_project(folder / "project")
        self.address = commit(self.project)
        self.archive = build(self.project)
        self.lessons = [self.project / "notebooks" / lesson.name for lesson in lessons]
        cooks = [lesson for lesson in self.lessons if lesson.name.startswith("03_")]
        self.one_lesson = cooks or self.lessons[:1]

    def wheel(self, python):
        return self._browse(self._environment(python).install(self.archive), self.one_lesson)

    def git(self, python):
        environment = self._environment(python).install(f"git+{self.address}")
        return self._browse(environment, self.one_lesson)

    def clone(self, python):
        """`make lab` in a fresh clone, which installs with pip as a student would."""
        clone = self._scratch() / "clone"
        run("git", "clone", "-q", self.address, clone)
        make = ("sh", "-c", 'exec make lab PYTHON="$0" ARGS="$*"', str(find_python(python)))
        lab = serving("--no-browser", cwd=clone, command=make, seconds=900)
        with lab as server, chromium() as browser:
            drag_the_first_point(browser, server.url)
        assert not run("git", "status", "--short", cwd=clone), "make lab left the clone changed"
        return "make lab opens on a point that can be dragged"

    def binder(self, python):
        """Binder starts JupyterLab itself, in the repository."""
        environment = self._pinned(python)
        self._start(environment, "jupyter-lab", "lab/tree")
        return self._browse(environment, self.lessons)

    def notebook(self, python):
        environment = self._environment(python).install(self.archive, "notebook")
        self._start(environment, "jupyter-notebook", "notebooks")
        return f"the start page opens live ({environment.versions('notebook')})"

    def colab(self, python):
        environment = self._environment(python).install("pip", *colab.PINS, *colab.FRONT_END)
        run(environment.python, "-m", "pip", "install", "--no-compile", self.archive)
        kept = environment.versions(*(pin.partition("==")[0] for pin in colab.PINS))
        assert kept == ", ".join(colab.PINS).replace("==", " "), f"the install left {kept}"
        course = self._scratch()
        run(environment.diagkit, course, "--copy-only")
        lessons = [course / lesson.name for lesson in self.lessons]
        ran = colab.run_course(environment.python, course, lessons)
        live = colab.use_explorers(environment, course)
        return f"{ran} notebooks run, {live} explorers live ({kept})"

    def pinned(self, python):
        return self._nbval(self._pinned(python))

    def newest(self, python):
        return self._nbval(self._environment(python).install("--upgrade", self.archive))

    def repo2docker(self, python):
        """The recipe that Binder would build, and the pins against its base image's lock file."""
        tool = self._environment(python).install("jupyter-repo2docker")
        recipe = run(tool.python, "-m", "repo2docker", "--no-build", self.project)
        assert f"python={BINDER_PYTHON}" in recipe, "repo2docker did not read runtime.txt"
        steps = re.search(r"COPY \S+ src/ .*pip install [^\n]*binder/requirements", recipe, re.S)
        assert steps, "the recipe does not copy the project and then install the requirements"

        (lock,) = tool.folder.rglob(f"environment.py-{BINDER_PYTHON}-linux-64.lock")
        image = {
            CONDA_NAMES.get(name, name).replace("_", "-"): version
            for name, version in CONDA_PACKAGE.findall(lock.read_text())
        }
        requirements = (self.project / "binder/requirements.txt").read_text()
        pins = dict(re.findall(r"^(\S+)==(\S+)", requirements, re.MULTILINE))
        shared = sorted(pins.keys() & image.keys())
        moved = {name: image[name] for name in shared if pins[name] != image[name]}
        assert "jupyterlab" in shared and not moved, f"the base image has other versions: {moved}"
        return f"{len(shared)} pins equal the base image's ({tool.versions('jupyter-repo2docker')})"

    def upgrade(self, python):
        environment, home = self._environment(python).install(self.archive), self._scratch()
        course = home / DEFAULT_FOLDER

        def copy_again():
            run(environment.diagkit, "--copy-only", cwd=home)
            return {path: path.read_bytes() for path in course.rglob("*.ipynb")}

        copy_again()
        edited = course / self.one_lesson[0].name
        edited.write_text("my own work")
        before = {path: path.read_bytes() for path in course.rglob("*.ipynb")}
        assert copy_again() == before, "a second run changed the student's folder"

        environment.install(self._next_release())
        assert environment.versions("diagkit") == "diagkit 999.0"
        added = {course / "99_new.ipynb": b"revised"}
        assert copy_again() == before | added, "an upgrade changed the student's notebooks"
        return f"{len(before)} notebooks kept, one of them edited; a new one added"

    def _next_release(self):
        """A wheel in which every notebook is revised and one is new."""
        project = copy_project(self._scratch() / "project", self.project)
        for path in [*project.glob("notebooks/**/*.ipynb"), project / "notebooks/99_new.ipynb"]:
            path.write_text("revised")
        settings = project / "pyproject.toml"
        settings.write_text(re.sub(r"(?m)^version = .*", 'version = "999.0"', settings.read_text()))
        return build(project, "--wheel")

    def _scratch(self):
        return Path(tempfile.mkdtemp(dir=self.folder))

    def _environment(self, python):
        return Environment(self._scratch(), python)

    def _pinned(self, python):
        return self._environment(python).install("-r", "binder/requirements.txt", cwd=self.project)

    def _start(self, environment, program, route):
        """Open the start page in a server that `diagkit` did not start."""
        home = self._scratch()
        run(environment.diagkit, home / "notebooks", "--copy-only")
        with environment.serving(program, home) as server, chromium() as browser:
            page = f"{server.origin}/{route}/notebooks/{START_PAGE}?token={server.token}"
            drag_the_first_point(browser, page)

    def _browse(self, environment, lessons):
        source = environment.evaluate("import diagkit; print(diagkit.__file__)")
        assert Path(source).is_relative_to(self.folder), f"diagkit came from {source}"
        lab = jupyterlab(self._scratch(), run_lessons=True, command=[environment.diagkit])
        with lab as server, chromium() as browser:
            drag_the_first_point(browser, server.url)
            count = sum(use_lesson(browser, server, lesson) for lesson in lessons)
        return f"start page; {count} explorers live, offline ({environment.versions('jupyterlab')})"

    def _nbval(self, environment):
        results = {lesson.stem: nbval(lesson, environment.python) for lesson in self.lessons}
        failed = {name: result.stdout for name, result in results.items() if result.returncode}
        assert not failed, "\n".join([f"nbval fails on {', '.join(failed)}", *failed.values()])
        cells = sum(int(re.findall(r"(\d+) passed", r.stdout)[-1]) for r in results.values())
        versions = environment.versions("numpy", "scipy", "pandas", "ipykernel")
        return f"nbval: {cells} cells of {len(results)} lessons ({versions})"
