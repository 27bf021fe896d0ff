"""Copies of the project, and archives built from them, away from the checkout."""

import shutil
import subprocess
import sys

from tests.notebooks.running import ROOT

SOURCES = (
    "diagkit",
    "notebooks",
    "lessons",
    "docs",
    "binder",
    "Makefile",
    "pyproject.toml",
    "README.md",
    "LICENSE",
    ".gitignore",
)


class Failure(Exception):
    """A step failed. The message holds what it printed."""


def run(*words, cwd=None, env=None, seconds=900):
    result = subprocess.run(
        [str(word) for word in words],
        cwd=cwd,
        env=env,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
        timeout=seconds,
    )
    if result.returncode:
        raise Failure(f"{' '.join(result.args)} failed:\n{result.stdout}")
    return result.stdout


def copy_project(folder, source=ROOT):
    """The working tree's sources, uncommitted changes included."""
    folder.mkdir()
    for name in SOURCES:
        if (source / name).is_dir():
            shutil.copytree(
                source / name, folder / name, ignore=shutil.ignore_patterns("__pycache__")
            )
        elif (source / name).exists():
            shutil.copy(source / name, folder)
    return folder


def build(project, *options):
    """Build into project/dist. With no option the wheel comes from the sdist, as in a release."""
    run(sys.executable, "-m", "build", "--no-isolation", *options, project, cwd=project.parent)
    (wheel,) = (project / "dist").glob("*.whl")
    return wheel


def commit(project):
    """Make the project a git repository, and return its address."""
    author = ("-c", "user.name=student_a", "-c", "user.email=student_a@example.invalid")
    run("git", "init", "-q", cwd=project)
    run("git", "add", ".", cwd=project)
    run("git", *author, "-c", "commit.gpgsign=false", "commit", "-qm", "The course", cwd=project)
    return project.as_uri()
