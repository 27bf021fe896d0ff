"""Each planted fault can be found, clean data raise no alarm, and the verdict says so."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

import diagkit as dk
from diagkit.practice import clinic
from diagkit.practice.clinic_cases import case as cases
from diagkit.practice.clinic_cases.planting import AT_FAULT, FAULTS
from tests.browser.conftest import browser  # noqa: F401
from tests.practice.clinic_student import diagnose, simulate
from tests.site.building import served
from tests.site.visiting import PHONE, cut_off, visit


@pytest.fixture(scope="module")
def planted():
    return {seed: cases.planted(seed) for seed in range(1, cases.ON_THE_SITE + 1)}


def seed_with(fault, planted):
    return next(seed for seed, case in planted.items() if case.fault == fault)


def test_a_student_finds_every_fault_and_clean_data_raise_no_alarm():
    counts = simulate(range(100, 180))
    assert counts["found"].tolist() == counts["cases"].tolist()
    assert counts.loc["none", "strong flag"] == 0 < counts.loc["bad leverage", "strong flag"]


def test_the_sites_cases_have_every_fault_and_can_all_be_solved(planted):
    counts = Counter(case.fault for case in planted.values())
    assert min(counts[fault] for fault in FAULTS) >= 3
    assert all(diagnose(case.data) == (case.fault, case.cases) for case in planted.values())


def test_a_seed_gives_the_same_case_in_every_release():
    assert clinic(1).data.sum().round(1).to_dict() == {
        "girth": 712.8,
        "mass": 1498.8,
        "pull": 11827.8,
    }
    pd.testing.assert_frame_equal(clinic(np.int64(5)).data, clinic(5).data)


@pytest.mark.parametrize("fault", FAULTS)
def test_only_the_right_diagnosis_is_true_and_each_is_explained(fault, planted):
    case = clinic(seed_with(fault, planted))
    found, labels = diagnose(case.data)
    assert [name for name in FAULTS if case.verdict(name, labels)] == [found] == [fault]
    innocent = next(label for label in case.data.index if label not in labels)
    wrong = case.verdict(fault, [*labels, innocent])
    assert not wrong and "not the right cases" in repr(wrong)
    assert bool(case.verdict(fault)) == (fault not in AT_FAULT)
    for shown in (repr(wrong), wrong._repr_html_()):
        assert fault in shown.lower() and "What may mislead" in shown and "nan" not in shown
    assert fault not in repr(case) + case._repr_html_()


def test_the_explanation_quotes_a_real_refit(planted):
    case = clinic(seed_with("masked group", planted))
    fault, labels = diagnose(case.data)
    slope = dk.ols(case.formula, case.data.drop(labels)).coef.iloc[1]
    assert f" to {slope:.3g} " in case.verdict(fault, labels)._repr_html_()


def test_a_diagnosis_may_be_spelt_loosely_and_the_data_changed(planted):
    case = clinic(seed_with("bad leverage", planted))
    _, (label,) = diagnose(case.data)
    case.data.index += 100
    for name, labels in [("Bad_Leverage", label), (" bad-leverage", pd.Index([label]))]:
        assert case.verdict(name, labels)
    assert case.verdict("bad leverage", {str(label)}) and case.verdict("bad leverage", 1.0 * label)


def test_no_answer_gives_nothing_away():
    verdict = clinic(1).verdict(None)
    assert not verdict and "Not answered" in repr(verdict) and "planted" not in repr(verdict)


@pytest.mark.parametrize(
    ("fault", "labels", "words"),
    [
        ("colinearity", [], "Did you mean 'collinearity'"),
        (7, [], "Choose from: slipped decimal"),
        ("bad leverage", [0], "labels run from 1"),
        ("masked group", [3, 3], "only once"),
    ],
)
def test_a_diagnosis_that_cannot_be_read_is_an_error(fault, labels, words):
    with pytest.raises(dk.DataError, match=words):
        clinic(1).verdict(fault, labels)


@pytest.mark.parametrize("seed", [-1, 1.5, "1", None])
def test_a_bad_seed_is_an_error(seed):
    with pytest.raises(dk.DataError, match="whole number"):
        clinic(seed)


def test_the_page_judges_as_python_does(browser, planted, tmp_path, monkeypatch):  # noqa: F811
    seed = seed_with("masked group", planted)
    monkeypatch.setattr(cases, "ON_THE_SITE", 2)
    head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width">'
    (tmp_path / "clinic.html").write_text(head + clinic(seed)._repr_site_(), encoding="utf-8")
    labels = planted[seed].cases
    with served(tmp_path) as site:
        with visit(browser, f"{site}clinic.html", PHONE) as page:
            assert "What was planted" not in page.inner_text("body")
            for fault, named in [("none", []), *[("masked group", labels[i:]) for i in (1, 0)]]:
                page.get_by_label(fault, exact=True).check()
                if named:
                    page.get_by_label("Cases at fault").fill(", ".join(map(str, named[::-1])))
                page.get_by_role("button", name="Check").click()
                expected = repr(clinic(seed).verdict(fault, named))
                assert page.get_by_role("status").inner_text().split() == expected.split()
            assert "0 of 1 right" in page.inner_text("body")
            page.get_by_role("button", name="Next").click()
            assert page.locator("section:visible").inner_text().startswith(f"Clinic {seed + 1}.")
            assert "What was planted" not in page.inner_text("body")
            assert cut_off(page) == []
        with visit(browser, f"{site}clinic.html", java_script_enabled=False) as page:
            page.get_by_text("The answer", exact=True).first.click()
            assert "A masked group" in page.inner_text("body")
