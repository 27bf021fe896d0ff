import subprocess
import sys
from pathlib import Path

import pytest

from diagkit.commands import COMMANDS, main
from tests.commands.serving import DIAGKIT


@pytest.mark.parametrize("name", ["lab", "present", "grade", "report"])
def test_each_command_is_listed_and_has_help(name, capsys):
    for words in (["--help"], [name, "--help"]):
        with pytest.raises(SystemExit, match="0"):
            main(words)
        assert " ".join(COMMANDS[name].__doc__.split()[:3]) in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "folder"),
    [
        ([], "diagkit-course"),
        (["lab"], "diagkit-course"),
        (["mine"], "mine"),
        (["lab", "mine"], "mine"),
        (["lab", "grades"], "grades"),
    ],
)
def test_lab_is_the_default_command(words, folder):
    assert main([*words, "--copy-only"]) == 0
    assert Path(folder, "00_start_here.ipynb").is_file()


def test_a_misspelt_command_makes_no_folder(capsys):
    assert main(["presnt"]) == 2
    assert "Did you mean 'present'?" in capsys.readouterr().err
    assert list(Path().iterdir()) == []


def test_an_existing_folder_may_look_like_a_command():
    Path("labs").mkdir()
    assert main(["labs", "--copy-only"]) == 0
    assert Path("labs/00_start_here.ipynb").is_file()


@pytest.mark.parametrize("port", ["0", "70000", "http"])
def test_a_bad_port_is_refused(port, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["--port", port])
    assert "is not a port" in capsys.readouterr().err


def test_bad_input_is_one_line_and_status_2():
    result = subprocess.run([*DIAGKIT, "present", "42"], capture_output=True, text=True, timeout=60)
    assert result.returncode == 2
    (line,) = result.stderr.splitlines()
    assert line.startswith("diagkit: There is no lesson 42.")


def test_the_command_loads_without_jupyter_or_the_teach_extra():
    code = "import sys, diagkit.commands; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True, timeout=60).split()
    assert not {"jupyterlab", "voila", "nbgrader", "matplotlib"} & set(loaded)
