"""The wheel and the sdist carry the whole package and the course, and nothing else."""

import sys
import tarfile
import zipfile

import pytest

from diagkit.course import notebooks
from tests.installs.building import build, copy_project, run
from tests.notebooks.running import COURSE, ROOT

STRAYS = (
    "notebooks/Untitled.ipynb",
    "notebooks/report.html",
    "notebooks/01_leverage-Copy1.ipynb",
    "notebooks/.ipynb_checkpoints/01_leverage-checkpoint.ipynb",
    "notebooks/homework/my_answers.ipynb",
    "diagkit/.ipynb_checkpoints/errors-checkpoint.py",
    "diagkit-course/homework/hw01_leverage.ipynb",
)
PACKAGE = {
    path.relative_to(ROOT).as_posix()
    for path in (ROOT / "diagkit").rglob("*")
    if path.is_file() and not {"__pycache__", ".ipynb_checkpoints"} & set(path.parts)
}
NOTEBOOKS = {path.relative_to(ROOT).as_posix() for path in notebooks(COURSE)}
MANUAL = {f"docs/{path.name}" for path in (ROOT / "docs").iterdir()}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = copy_project(tmp_path_factory.mktemp("archives") / "project")
    for name in STRAYS:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("{}")
    build(folder, "--sdist", "--wheel")
    return folder


def test_the_wheel(project):
    with zipfile.ZipFile(next(project.glob("dist/*.whl"))) as wheel:
        names = {name for name in wheel.namelist() if ".dist-info/" not in name}
        shared = {name for name in names if ".data/data/" in name}
        assert names - shared == PACKAGE | {f"diagkit/{name}" for name in NOTEBOOKS | MANUAL}
        plugin = [name.partition("/opening/")[2] for name in PACKAGE if "/labextensions/" in name]
        assert {name.partition(".data/data/")[2] for name in shared} == {
            "etc/jupyter/jupyter_server_config.d/diagkit.json",
            *(f"share/jupyter/{name}" for name in plugin),
        }
        assert len(NOTEBOOKS) >= 18
        assert not [
            name for name in NOTEBOOKS if b"BEGIN SOLUTION" in wheel.read(f"diagkit/{name}")
        ]


def test_the_wheel_finds_its_own_notebooks(project, tmp_path):
    with zipfile.ZipFile(next(project.glob("dist/*.whl"))) as wheel:
        wheel.extractall(tmp_path)
    code = "from diagkit.course import originals; print(originals())"
    found = run(sys.executable, "-c", code, cwd=tmp_path)
    assert found.strip() == str(tmp_path.resolve() / "diagkit" / "notebooks")


def test_the_sdist(project):
    with tarfile.open(next(project.glob("dist/*.tar.gz"))) as sdist:
        names = {name.partition("/")[2] for name in sdist.getnames()}
    others = {"pyproject.toml", "README.md", "LICENSE", "PKG-INFO", ".gitignore"}
    assert names == PACKAGE | NOTEBOOKS | MANUAL | others
