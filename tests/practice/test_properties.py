"""Tasks to find or construct something take any answer with the property, and no other."""

import numpy as np
import pandas as pd
import pytest

import diagkit as dk
from diagkit.practice.answers import PropertyTask
from diagkit.practice.assignments import TASKS
from diagkit.practice.checking import judge, task_data
from tests.homework.masters import newest_with, solution
from tests.practice.clinic_student import diagnose

PROPERTIES = [name for name, task in TASKS.items() if isinstance(task, PropertyTask)]
ANGLES = 2 * np.pi * np.arange(7) / 7 + 0.3
HEPTAGON = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])


@pytest.mark.parametrize("task", PROPERTIES)
def test_the_worked_solution_passes(task):
    passed, message = judge(task, solution(task))
    assert passed, message


@pytest.mark.parametrize("task", [t for t in PROPERTIES if "SEED" in str(newest_with(t))])
def test_a_new_seed_has_an_answer_and_it_is_a_new_one(task):
    usual = solution(task)
    for seed in (1, 2, 2027):
        passed, message = judge(task, solution(task, seed=seed), data_seed=seed)
        assert passed, message
        assert not judge(task, usual, data_seed=seed)[0]


@pytest.mark.parametrize(
    ("task", "answer"),
    [
        ("hw01.unseen_day", [51.5, 24.2, 91]),
        ("hw03.possible_day", [80, 17, 85, 26.3]),
        ("hw01.hidden_race", (18.5, 300)),
        ("hw01.hidden_race", pd.Series({"dist": 2, "climb": 4900})),
        ("hw01.equal_leverage", (HEPTAGON @ [[1000, 3], [0, 2]] + 50).tolist()),
        ("hw02.hidden_error", pd.Series({"Lairig Ghru": -65})),
        ("hw03.harmless_day", np.array([80, 17, 85, 26.3])),
        ("hw03.masked_group", range(1, 9)),
        ("hw03.masked_group", {str(case) for case in range(1, 11)}),
        ("hw04.three_cases", {"minister": -7, "conductor": -4, "RR.engineer": 2, "pilot": 0}),
        ("hw05.two_cases", [(0.99, 0.0004), (0.2, 2.56)]),
        ("hw05.opposed_pair", ("Moffat Chase", "Lairig Ghru")),
        ("hw06.quiet_group", [5, 6]),
        ("hw10.second_set", {10, 3, 2, 1}),
        ("hw11.fooled_huber", [50_000, 100, 100_500]),
    ],
)
def test_another_right_answer_passes(task, answer):
    passed, message = judge(task, answer)
    assert passed, message


@pytest.mark.parametrize(
    ("task", "answer", "words"),
    [
        ("hw10.second_set", [21, 7, 14, 8], "also in the smallest set: 7, 8"),
        ("hw10.second_set", [1, 2, 3], "mask each other"),
        ("hw10.hidden_pair", [[i, i] for i in range(20)], "perfect fit"),
        ("hw10.hidden_pair", [[i, i + i % 2] for i in range(20)], "last two left out"),
        (
            "hw10.hidden_pair",
            [[i, i % 2 - i] for i in range(18)] + [[99, 99], [999, 999]],
            "Cook's",
        ),
        ("hw11.fooled_huber", [5, 1000, 900], "keep its own residual small"),
        ("hw11.fooled_huber", [1e5, 1000, 4e5], "which time gives 2"),
        ("hw11.good_leverage", [1, 2], "exactly 3"),
        ("hw11.good_leverage", [1, 2, 3], "At least one of those"),
        ("hw01.unseen_day", [80, 17, 85], "more than one standard deviation"),
        ("hw01.unseen_day", [69, 24, 91], "rise together"),
        ("hw02.diagnoses", dict.fromkeys("ABCDE", "none"), "of 5 right"),
        ("hw02.diagnoses", dict.fromkeys("ABCDE", "fan"), "In A: There is no fault"),
        ("hw03.diagnoses", dict.fromkeys("ABCDE", ("bad leverage", 0)), "labels run from 1"),
        ("hw03.diagnoses", dict.fromkeys("ABCDE", 3), "give a pair"),
        ("hw03.possible_day", [1000, 1000, 1000, 1819], "outside the range"),
        ("hw03.possible_day", [80, 17, 85, 10], "Which response"),
        ("hw04.flat_direction", [0, 0, 0, 0], "other than 0"),
        ("hw04.flat_direction", [1e-9] * 4, "must cancel"),
        ("hw05.opposed_pair", [3, 4], "have names"),
        ("hw01.hidden_race", [1, 5000], "outside the range"),
        ("hw01.hidden_race", [2, 7500], "two standard deviations"),
        ("hw01.hidden_race", [18, 5000], "which direction"),
        ("hw01.equal_leverage", [[i, 2 * i] for i in range(7)], "one line"),
        ("hw01.equal_leverage", [[1, 1]] * 7, "one line"),
        ("hw01.equal_leverage", [*HEPTAGON[:6], HEPTAGON[0]], "different"),
        ("hw01.equal_leverage", [[i, i**2] for i in range(7)], "kind of curve"),
        ("hw02.hidden_error", {"Lairig Ghru": 20}, "at least 50"),
        ("hw02.hidden_error", {"Lairig Gru": -55}, "Did you mean 'Lairig Ghru'"),
        ("hw02.hidden_error", {"Knock Hill": -60}, "correct an error"),
        ("hw02.hidden_error", {"Greenmantle": -60}, "positive"),
        ("hw02.hidden_error", {"Greenmantle": 60}, "What share"),
        ("hw02.hidden_error", {"Greenmantle": 60, "Carnethy": 60}, "exactly one"),
        ("hw03.harmless_day", [60, 21, 86, 17], "raise the leverage"),
        ("hw03.harmless_day", [80, 17, 85, 10], "Which response"),
        ("hw03.harmless_day", [20, 10, 90, -26], "positive"),
        ("hw03.masked_group", [11, 12, 13, 14], "on their own: 11, 12, 13, 14"),
        ("hw03.masked_group", [1, 2, 3], "pull the same way"),
        ("hw03.masked_group", [1, 1], "only once"),
        ("hw03.masked_group", range(10), "no case '0'. The labels run from 1 to 75"),
        ("hw03.masked_group", range(15, 76), "one to ten"),
        ("hw04.three_cases", {"minister": 8, "conductor": 4, "RR.engineer": 2}, "signs"),
        ("hw04.three_cases", {"minister": 0}, "one to three"),
        ("hw05.two_cases", [[0.95, 0.02], [0.01, 6.9]], "must end at 2"),
        ("hw05.two_cases", [[0.5, 1], [0.2, 2.56]], "last moment"),
        ("hw05.two_cases", [[1, 0], [0.2, 2.56]], "between 0 and 1"),
        ("hw05.opposed_pair", ["Bens of Jura", "Knock Hill"], "against each other"),
        ("hw05.opposed_pair", ["Greenmantle", "Carnethy"], "exceed 0.04"),
        ("hw06.quiet_group", [13, 50], "weight W"),
        ("hw06.quiet_group", [21, 100], "needs a residual"),
        ("hw06.quiet_group", [21, 95.5], "whole number"),
        ("hw06.quiet_group", [40, 95], "between 5 and 25"),
        ("hw07.crossing", 0.01, "Follow both"),
        ("hw07.crossing", 0, "between 0 and 1"),
        ("hw08.turning_point", 1, "Case 8 leads on both sides"),
        ("hw08.turning_point", 4, "Case 6 leads on both sides"),
    ],
)
def test_a_near_miss_is_told_what_it_lacks(task, answer, words):
    passed, message = judge(task, answer)
    assert not passed and words in message


@pytest.mark.parametrize("task", ["hw02.diagnoses", "hw03.diagnoses"])
def test_a_diagnosis_needs_its_cases_and_is_the_simulated_students(task):
    answer = {letter: diagnose(data) for letter, data in task_data(task, 2027).items()}
    assert judge(task, answer, data_seed=2027)[0]
    assert not judge(task, {k: fault for k, (fault, _) in answer.items()}, data_seed=2027)[0]


def test_the_flat_direction_leaves_a_real_refit_where_it_was():
    fit = dk.ols("prestige ~ income + education", dk.load("duncan"))
    weights = 1 + pd.Series(solution("hw04.flat_direction"), task_data("hw04.flat_direction"))
    np.testing.assert_allclose(fit.reweight(weights.to_dict()).coef, fit.coef, rtol=1e-10)


def test_tilting_needs_more_than_l_max_and_keeps_within_the_limits():
    longest_step = solution("hw04.tilted", ("np.sign(gradient)", "gradient / abs(gradient).max()"))
    assert "how far is it allowed" in judge("hw04.tilted", longest_step)[1]
    assert "between 0.5 and 1.5" in judge("hw04.tilted", solution("hw04.tilted") ** 2)[1]


@pytest.mark.parametrize("task", PROPERTIES)
def test_nonsense_gets_a_sentence_and_no_traceback(task):
    nonsense = ["text", [], {}, len, np.nan, [np.inf, 1], [None, None], {"a": "b"}, [[1], [2, 3]]]
    for answer in [*nonsense, np.array(7), 10**400, pd.DataFrame({"a": [1]})]:
        passed, message = judge(task, answer)
        assert not passed and "not right yet" in message
