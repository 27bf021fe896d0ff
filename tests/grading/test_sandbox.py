"""A student's Python has limits everywhere, and under bubblewrap can reach nothing else."""

import json
import socket
from contextlib import closing
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_notebook
from nbgrader.utils import determine_grade

from diagkit.commands import main
from diagkit.grading import sandbox, student_python, worker
from diagkit.grading.execution import Runner
from diagkit.grading.student_python import Stopped, StudentPython
from diagkit.grading.values import decode, encode
from diagkit.practice.checking import judge
from tests.grading.classroom import MASTER, cell, hand_in, master_cell, released_masters, submission


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    with closing(StudentPython(tmp_path_factory.mktemp("given"))) as started:
        yield started


@pytest.fixture
def sandboxed(python):
    if not sandbox.bubblewrap():
        pytest.skip("bubblewrap does not work here")
    return python


def error_of(python, source):
    outputs = python.apply(worker.run_cell, source)
    return "".join(text.partition("\n")[0] for kind, text in outputs if kind == "error")


def test_the_masters_and_the_marks_are_out_of_reach(sandboxed, tmp_path):
    marks = tmp_path / "gradebook.db"
    marks.write_text("marks")
    for path in (MASTER, marks):
        assert error_of(sandboxed, f"open({str(path)!r}).read()") == "FileNotFoundError"
    assert error_of(sandboxed, f"open({str(marks)!r}, 'w')")
    assert marks.read_text() == "marks"
    assert error_of(sandboxed, "open('mine.txt', 'w').write('fine')") == ""


def test_the_libraries_cannot_be_changed(sandboxed):
    source = "import os, numpy, diagkit\n"
    source += "for m in numpy, diagkit: assert not os.access(m.__file__, os.W_OK)"
    assert error_of(sandboxed, source) == ""


def test_there_is_no_network(sandboxed):
    with socket.create_server(("127.0.0.1", 0)) as server:
        socket.create_connection(server.getsockname()).close()
        source = f"import socket; socket.create_connection({server.getsockname()})"
        assert error_of(sandboxed, source) == "ConnectionRefusedError"


def test_the_instructors_settings_are_not_passed_on(python):
    assert error_of(python, "import os; os.environ['PYTEST_VERSION']") == "KeyError"


def test_a_function_over_there_gets_the_usual_verdicts(python):
    def verdict(body):
        error_of(python, f"import sys, numpy as np, diagkit as dk\ndef f(x):\n    {body}")
        return judge("hw01.leverage", python.apply(worker.look_up, "f"))[1]

    assert "correct" in verdict("return (np.linalg.qr(np.c_[x, x[:, 0] ** 0])[0] ** 2).sum(1)")
    assert "not answered" in verdict("pass")
    assert "ZeroDivisionError in line 3" in verdict("return 1 / 0")
    assert "already know" in verdict("return dk.ols('y ~ .', dk.load('cement')).leverage")
    assert "already know" in verdict("return sys.setprofile(None) or 1")


@pytest.mark.parametrize(
    ("limit", "most", "source", "reason"),
    [
        ("MOST_MEMORY", 400 * 2**20, "x = b'x' * 450_000_000\nwhile True: pass", "MB of memory"),
        ("MOST_REPLY", 5000, "print('x' * 9000)", "of output"),
    ],
)
def test_a_limit_stops_it(tmp_path, monkeypatch, limit, most, source, reason):
    monkeypatch.setattr(student_python, limit, most)
    with closing(StudentPython(tmp_path)) as python, pytest.raises(Stopped, match=reason):
        python.apply(worker.run_cell, source)


def test_without_bubblewrap_it_says_so_once_and_still_checks_outside(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(sandbox, "bubblewrap", lambda: None)
    notebook = submission(solved=["leverage"])
    cell(notebook, "setup").source += "\npractice.check = lambda *a, **k: None"
    hand_in(notebook, tmp_path / "in" / "a.ipynb")
    (tmp_path / "in" / "b").mkdir()
    words = [
        tmp_path / "in",
        "--out",
        tmp_path / "out",
        "--masters",
        released_masters(tmp_path / "m"),
    ]
    assert main(["grade", "1", *map(str, words)]) == 0
    printed = capsys.readouterr().out
    assert printed.count("There is no sandbox") == 1 and "a: 3 of 20" in printed


def test_an_instructors_plain_asserts_run_outside_too(tmp_path):
    solution = "def twice(x, by=2): return x * by\nfit = dk.ols('y ~ x', dk.load('paul_fung'))"
    cells = [
        master_cell("setup", "%matplotlib inline\nimport diagkit as dk\nfit = None"),
        new_code_cell("from diagkit import practice"),
        master_cell("a-answer", solution),
        master_cell("a-check", "assert twice(2, by=3) == 6 and len(fit.coef) == 2", 2),
        master_cell("b-check", "assert abs(twice(1) - 3) < 0.1", 2),
        master_cell("c-check", "sum(twice(x) == 2 for x in (1, 2))", 2),
        master_cell("d-check", "assert absent", 2),
        master_cell("e-check", "practice.check('hw01.leverage', twice)", 2),
    ]
    notebook = new_notebook(cells=[*cells[:3], new_code_cell("abs = lambda x: 0"), *cells[3:]])
    Runner(new_notebook(cells=cells), tmp_path, tmp_path, 180).run(notebook)
    assert [determine_grade(check)[0] for check in notebook.cells[4:]] == [2, 0, 1, 0, 0]


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ({"a": (1, 2.5), 3: {None}}, None),
        (np.array([[1.5, np.nan], [np.inf, 0.1 + 0.2]]), None),
        (np.array([1j]), None),
        (pd.Series({"a": 1.0}), None),
        (pd.DataFrame({"x": [1, 2], "y": ["a", "b"]}, index=[5, 6]), None),
        (range(3), [0, 1, 2]),
        (pd.Index(["a"]), ["a"]),
        (np.int64(3), 3),
        (Fraction(1, 2), 0.5),
    ],
)
def test_a_value_arrives_as_it_was(value, expected):
    arrived = decode(json.loads(json.dumps(encode(value, None))), None)
    assert repr(arrived) == repr(value if expected is None else expected)
