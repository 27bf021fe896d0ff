"""The workbench driven through its widgets, with the messages that the browser sends."""

import gc
import weakref
from pathlib import Path

import pytest
from ipywidgets.widgets.widget import _instances

import diagkit as dk
from diagkit.display import number
from diagkit.reporting import page
from tests.reporting.examples import table
from tests.reporting.reading import ODD_COLUMNS, ODD_LABELS, Page, odd_hills


class Hand:
    def __init__(self, bench):
        self.bench, _ = bench, bench.widget
        self.screen = bench._screen
        self.inputs = self.screen.form.inputs
        self.sheets = self.screen.sheets | {"predictors": self.screen.form.predictors}

    def read(self, section):
        return Page(self.sheets[section].html)

    def press(self, section, place=0):
        button = self.read(section).all("button")[place]
        message = {"action": button["data-action"], "at": button["data-at"], "view": 0.5}
        self.sheets[section]._handle_custom_msg(message, [])

    def upload(self, content, piece=300, size=None):
        for start in range(0, len(content) or 1, piece):
            message = {"action": "upload", "name": "my.csv", "size": size or len(content)}
            buffers = [memoryview(content[start : start + piece])]
            self.screen.form.upload._handle_custom_msg(message | {"start": start}, buffers)

    def visible(self):
        return {name for name, widget in self.inputs.items() if widget.layout.display != "none"}


@pytest.fixture
def hand():
    hand = Hand(dk.explore("hills"))
    yield hand
    hand.bench.close()


def test_an_ambiguous_upload_is_settled_in_the_options_box(hand, tmp_path):
    text = odd_hills().to_csv(sep=";", decimal=",").replace("48,35", "<b>lost")
    hand.upload(text.encode("cp1252"))
    assert "missing=['<b>lost']" in hand.read("notices").text
    assert hand.read("flagged").text == ""

    typed = f"missing=open({str(tmp_path / 'made')!r}, 'w')"
    hand.inputs["reader"].value = typed
    assert "quotation marks" in hand.read("notices").text
    assert (hand.inputs["reader"].value, list(tmp_path.iterdir())) == (typed, [])
    hand.inputs["reader"].value = "name='x'"
    assert "no reader option 'name'" in hand.read("notices").text

    hand.inputs["reader"].value = "missing=['<b>lost']"
    assert "Left out of the fit: case Carnethy" in hand.read("notices").text
    assert hand.inputs["reader"].value == 'index="race", missing=["<b>lost"]'
    assert hand.read("case").rows[0][:3] == ODD_COLUMNS
    assert all(hand.read("flagged").row(label) for label in ODD_LABELS.values())
    for section in hand.sheets:
        assert not hand.read(section).all("script") + hand.read(section).all("img")

    hand.press("predictors")
    hand.inputs["reader"].value = 'missing=["<b>lost"], index=False'
    assert (hand.bench.fit.terms[1:], hand.bench.fit.dropped) == ([ODD_COLUMNS[1]], [2])


@pytest.mark.parametrize("size, words", [(None, "empty"), (10**9, "limit of 500 MB")])
def test_a_bad_upload_is_refused_in_words(hand, size, words):
    hand.upload(b"", size=size)
    assert words in hand.read("notices").text
    hand.inputs["data"].value = "stars"
    assert (hand.bench.fit.n, hand.read("notices").text) == (47, "")


def test_the_form_offers_what_the_model_takes(hand):
    always = {"data", "response", "model", "formula"}
    assert hand.visible() == always | {"weights"}
    hand.inputs["model"].value = "ridge"
    hand.inputs["k"].value = "0.05"
    assert (hand.visible(), hand.bench.fit.k) == (always | {"k"}, 0.05)
    hand.inputs["data"].value = "menarche"
    assert hand.inputs["trials"].value == "total"
    hand.inputs["link"].value = "cloglog"
    assert hand.bench.fit.link == "cloglog"
    hand.inputs["family"].value = "poisson"
    assert (hand.inputs["link"].value, hand.bench.fit.link) == ("log", "log")
    assert "trials" not in hand.visible()
    hand.inputs["formula"].value = "reached ~ ag"
    assert "Did you mean 'age'" in hand.read("notices").text
    assert hand.inputs["formula"].value == "reached ~ ag"


def test_cases_are_set_aside_and_the_coefficients_compared(hand):
    fit = hand.bench.fit
    hand.press("flagged", 1)
    assert hand.read("case").rows[1][:3] == ["3", "350", "78.65"]
    hand.press("case")
    hand.press("case")
    hand.bench.figure._dashboard.inputs["omega"].value = 0.5
    kept = fit.reweight({"Knock Hill": 0, "Bens of Jura": 0})
    values = [fit.coef, fit.se, kept.coef, kept.reweight({"Two Breweries": 0.5}).coef]
    assert hand.read("coefficients").row("climb")[1:] == [number(v["climb"]) for v in values]
    assert hand.bench.code in hand.read("code").text
    assert hand.read("coefficients").rows[0][-1] == "and case Two Breweries at ω = 0.5"
    hand.press("verdict", 1)
    assert hand.bench._session.state.aside == ["Bens of Jura"]
    hand.press("verdict", 0)
    assert hand.bench._session.state.aside == []


def test_the_download_is_of_the_current_state(hand):
    sent = []
    hand.sheets["code"].send = lambda message, buffers: sent.append((message["name"], *buffers))
    hand.bench.set(aside=["Knock Hill"])
    hand.press("code", 1)
    ((name, content),) = sent
    assert name == "hills-cases.csv"
    assert len(content.splitlines()) == 35
    assert b"Knock Hill" not in content


def test_the_downloads_compare_with_and_without_and_give_the_reason(hand, monkeypatch):
    monkeypatch.setattr(page, "figures", lambda verdict: [])
    sent = {}
    hand.sheets["code"].send = lambda message, buffers: sent.update({message["name"]: buffers[0]})
    hand.bench.set(aside=["Knock Hill"])
    (box,) = hand.read("verdict").all("input")
    typed = {"action": "reason", "at": box["data-at"], "value": 'an "hour" <b>out'}
    hand.sheets["verdict"]._handle_custom_msg(typed, [])
    hand.bench.set(formula="time ~ climb + dist", case="Bens of Jura", omega=0)
    assert hand.read("verdict").all("input")[0]["value"] == typed["value"]
    hand.press("code", 0)
    hand.press("code", 4)
    shown = Page(sent["hills-report.html"].decode())
    assert shown.row('set aside: an "hour" <b>out')[2] == "Knock Hill"
    assert shown.row("set aside: no reason given")[2] == "Bens of Jura"
    assert b"All cases & 35 & 0.0110" in sent["hills-comparison.tex"]
    assert b"Cases kept & 33 & 0.00805" in sent["hills-comparison.tex"]


def test_the_verdicts_buttons_do_what_it_advises():
    hand = Hand(dk.explore(table("quine")[["Eth", "Days"]]).set(predictors="Eth"))
    assert "as counts do" in hand.read("notices").text
    hand.press("notices")
    assert (hand.bench.fit.family, hand.read("notices").text) == ("poisson", "")
    assert hand.read("verdict").text.startswith("The counts are overdispersed")
    hand.press("verdict")
    assert hand.bench.fit.family == "quasipoisson"
    hand.bench.load("stars")
    hand.press("verdict")
    assert hand.bench.refit.dropped == [11, 20, 30, 34]
    hand.press("tabs", 1)
    assert [hand.sheets[name].layout.display for name in ("verdict", "flagged")] == ["none", None]
    hand.bench.close()


@pytest.mark.parametrize("name", ["survey.sav", "survey.dta"])
def test_a_statistics_programs_file_is_uploaded(hand, name):
    path = Path(__file__).parents[1] / "data" / "files" / name
    hand.upload(path.read_bytes())
    assert hand.bench.data.shape[0] == len(dk.read_table(path))
    assert hand.bench.fit.response in hand.bench.data.select_dtypes("number")


def test_nothing_piles_up():
    before = len(_instances)
    bench = dk.explore("cement")
    bundle, _ = bench._repr_mimebundle_()
    assert set(bundle) == {"application/vnd.jupyter.widget-view+json", "image/png", "text/plain"}
    shown, figure = len(_instances), weakref.ref(bench.figure)
    bench.set(model="ridge").load("stars")
    assert len(_instances) == shown
    bench.close()
    gc.collect()
    assert (len(_instances), figure()) == (before, None)
