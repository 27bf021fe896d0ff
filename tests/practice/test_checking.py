"""What a check accepts, what it refuses, and how it says so."""

import sys
import warnings

import numpy as np
import pandas as pd
import pytest

import diagkit as dk
from diagkit.practice import check
from diagkit.practice.assignments import TASKS
from diagkit.practice.checking import judge
from diagkit.practice.functions import FunctionTask
from tests.homework.masters import solution

FUNCTIONS = [name for name, task in TASKS.items() if isinstance(task, FunctionTask)]


def leverage(predictors):
    X = np.column_stack([np.ones(len(predictors)), predictors])
    return np.diag(X @ np.linalg.inv(X.T @ X) @ X.T)


@pytest.mark.parametrize("task", FUNCTIONS)
def test_the_worked_solution_passes_whatever_the_seed(task):
    answer = solution(task)
    for seed in range(1, 6):
        passed, message = judge(task, answer, seed)
        assert passed, message


@pytest.mark.parametrize(
    "form",
    [list, tuple, pd.Series, pd.DataFrame, lambda h: h[:, None], lambda h: h.astype(complex)],
)
def test_a_result_may_come_in_any_container(form):
    assert judge("hw01.leverage", lambda predictors: form(leverage(predictors)))[0]


def test_an_eigenvector_is_right_with_either_sign():
    l_max = solution("hw04.l_max")
    assert judge("hw04.l_max", l_max)[0]
    assert judge("hw04.l_max", lambda predictors, y: -l_max(predictors, y))[0]


@pytest.mark.parametrize("task", FUNCTIONS)
def test_a_pasted_result_does_not_pass(task):
    right, first = solution(task), []

    def pasted(*arguments):
        first.append(right(*arguments))
        return first[0]

    passed, message = judge(task, pasted)
    assert not passed and "passed 1 before this one" in message
    assert "the function itself" in judge(task, first[0])[1]


@pytest.mark.parametrize("task", TASKS)
def test_no_answer_is_reported_quietly(task, capsys):
    check(task, (lambda *arguments: None) if task in FUNCTIONS else None)
    assert capsys.readouterr().out.startswith(f"○ {task}: not answered yet.")


def from_the_library(predictors):
    data = pd.DataFrame(predictors).add_prefix("x").assign(y=np.cos(np.arange(len(predictors))))
    return dk.ols("y ~ .", data).leverage


def divides_by_zero(predictors):
    return 1 / 0


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (lambda: 1, "must take (predictors)"),
        (divides_by_zero, f"Error in line {divides_by_zero.__code__.co_firstlineno + 1}"),
        (lambda predictors: sys.exit(), "raised SystemExit"),
        (lambda predictors: "0.5", "cannot be read as numbers"),
        (lambda predictors: [[1], [1, 2]], "cannot be read as numbers"),
        (lambda predictors: leverage(predictors) * 1j, "complex"),
        (lambda predictors: 0.5, "returned one number"),
        (lambda predictors: leverage(predictors) / 0, "NaN or infinity"),
        (lambda predictors: leverage(predictors).round(3), "Do not round"),
        (lambda predictors: leverage(predictors) * 7, "same factor"),
        (lambda predictors: leverage(predictors)[::-1], "not by one of the usual mistakes"),
        (from_the_library, "already know the answer"),
    ],
)
def test_any_other_failure_is_put_into_words(answer, words):
    passed, message = judge("hw01.leverage", answer)
    assert not passed and words in message


def test_a_function_may_change_its_arguments():
    def in_place(predictors):
        predictors -= predictors.mean(axis=0)
        return leverage(predictors)

    assert judge("hw01.leverage", in_place)[0]


@pytest.mark.parametrize("answer", [None, lambda predictors: predictors[:, 0]])
def test_under_nbgrader_anything_but_a_right_answer_raises(monkeypatch, answer):
    monkeypatch.setenv("NBGRADER_EXECUTION", "autograde")
    with pytest.raises(AssertionError, match="hw01.leverage: not"):
        check("hw01.leverage", answer)


def test_under_nbgrader_a_noisy_right_answer_leaves_stderr_empty(monkeypatch, capsys):
    def noisy(predictors):
        print("so far so good", file=sys.stderr)
        warnings.warn("careful", stacklevel=1)
        return leverage(predictors)

    monkeypatch.setenv("NBGRADER_EXECUTION", "autograde")
    check("hw01.leverage", noisy)
    assert capsys.readouterr() == (
        "✓ hw01.leverage: correct. It passed on 4 generated data sets.\n",
        "",
    )


def test_a_misspelt_task_is_an_error():
    with pytest.raises(dk.DataError, match="Did you mean 'hw01.leverage'"):
        check("hw1.leverage", leverage)
