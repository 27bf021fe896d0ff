import json
from xml.etree import ElementTree

import ipywidgets
import numpy as np
import pytest
from PIL import Image

from diagkit.errors import DataError
from diagkit.live import Explorer, subscript
from diagkit.live.readout import written
from tests.live.hand import Hand
from tests.live.trial import LABELS, trial


@pytest.fixture
def view():
    view = trial()
    assert view.widget
    yield view
    view.close()


def frame(view):
    return json.loads(view._dashboard.figure.frame)


def gesture(view, row, x, y, phase):
    panel = view._scene.panels[0]
    ((x, y),) = panel.to_panel(panel.ax.transData, [(x, y)])
    Hand(view).act([phase, 0, row, x, y])


def test_widgets_and_values_follow_each_other(view):
    view._dashboard.inputs["t"].value = 0.25
    assert view.values["t"] == 0.25 and "t = 0.250" in frame(view)["numbers"]
    view.set(k=0.01)
    assert view._dashboard.inputs["k"].value == 0.01


def test_a_move_in_the_browser_is_answered_by_one_message(view, monkeypatch):
    sent, hand = [], Hand(view)
    monkeypatch.setattr(ipywidgets.Widget, "_send", lambda _, message, **__: sent.append(message))
    view._dashboard.inputs["t"].set_state({"value": 0.25})
    hand.act(["set", "t", 0.25])
    assert view.values["t"] == 0.25
    assert [list(message["state"]) for message in sent] == [["frame"]]


def test_a_preset_keeps_its_exact_value_when_the_browser_snaps_the_slider(view):
    view.set(t=0.3333)
    view._dashboard.inputs["t"].value = 0.33
    assert view.values["t"] == 0.3333


def test_a_drag_selects_and_moves_one_case_and_reset_puts_it_back(view):
    gesture(view, 2, 9, 6, "drop")
    assert view.values["case"] == "c"
    assert (view.values["x"], view.values["y"]) == pytest.approx((9, 6))
    assert view.set(case="a").numbers["sum"] == pytest.approx(15)
    assert view.values["x"] == 1
    assert view.reset().numbers["sum"] == 14


def test_a_drag_stops_at_the_edge(view):
    gesture(view, 0, 50, 50, "drag")
    assert (view.values["x"], view.values["y"]) == pytest.approx((10, 10))


def test_sliders_redraw_no_background(view):
    before = view._scene.paintings
    view.set(t=1).set(k=10).set(case="c").reset("Corner")
    assert view._scene.paintings == before
    assert view.set(top=40).set(t=0.2)._scene.paintings == before + 1


def test_a_point_beyond_the_axes_gets_an_arrow(view):
    upwards = view._scene.marks[1].arrows[3]
    assert view.set(k=10) and upwards.get_xydata().tolist() == [[0.5, 1]]
    assert view.set(k=1) and len(upwards.get_xydata()) == 0


def test_a_model_that_cannot_be_fitted_says_so_and_recovers(view):
    view.set(y=0)
    assert frame(view)["failed"] and frame(view)["messages"] == view.messages
    assert "floor" in view.messages[0] and frame(view)["numbers"] == []
    assert not any(svg for _, svg in frame(view)["layers"][1])
    view.set(y=1)
    assert not frame(view)["failed"] and any(svg for _, svg in frame(view)["layers"][1])


def test_a_slip_is_raised_from_python_and_shown_in_the_widget(view):
    with pytest.raises(ZeroDivisionError):
        view.set(x=0.25)
    view.reset()._dashboard.inputs["x"].value = 0.25
    assert frame(view)["messages"] == ["ZeroDivisionError: a slip in update"]


def test_warnings_become_messages(view):
    assert view.set(t=0).messages == ["t is zero."]
    assert view.set(t=1).messages == []


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"t": 2}, "from 0 to 1"),
        ({"t": np.nan}, "from 0 to 1"),
        ({"t": "1"}, "must be a number"),
        ({"tt": 1}, "Did you mean 't'"),
        ({"case": "z"}, "no case 'z'"),
    ],
)
def test_a_bad_value_is_refused_and_changes_nothing(view, values, cause):
    before = view.values
    with pytest.raises(DataError, match=cause):
        view.set(**values)
    assert view.values == before


def test_a_label_stays_text(view, tmp_path):
    view.set(case=LABELS[1])
    svg = "".join(svg for _, svg in frame(view)["layers"][0])
    assert LABELS[1] in "".join(ElementTree.fromstring(f"<g>{svg}</g>").itertext())
    assert ElementTree.parse(view.save(tmp_path / "label.svg")).getroot().tag.endswith("svg")


def test_one_output_holds_widget_picture_and_numbers(view):
    bundle, _ = view._repr_mimebundle_()
    assert set(bundle) == {"application/vnd.jupyter.widget-view+json", "image/png", "text/plain"}
    assert "sum = 14.00" in bundle["text/plain"]


def test_saving_shows_the_current_state_and_overwrites_nothing(view, tmp_path):
    first = view.save(tmp_path / "first.png")
    second = view.reset("Corner").save(tmp_path / "second.png")
    assert not np.array_equal(Image.open(first), Image.open(second))
    assert view.save(tmp_path / "slide.pdf").read_bytes().startswith(b"%PDF")
    with pytest.raises(DataError, match="exists"):
        view.save(first)
    with pytest.raises(DataError, match=r"\.png, \.svg or \.pdf"):
        view.save(tmp_path / "slide.doc")


def test_closing_releases_every_widget():
    registry = ipywidgets.widgets.widget._instances
    before, view = len(registry), trial()
    assert view.widget and len(registry) > before
    view.close()
    assert len(registry) == before


def test_an_artist_that_cannot_move_is_refused():
    view = Explorer("Image", panels=1)
    with pytest.raises(TypeError, match="AxesImage cannot move"):
        view.moving(view.axes[0].imshow([[1]]))


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.52749, "0.527"),
        (-2.5, "−2.500"),
        (43275.04, "43,275"),
        (0.000152, "0.000152"),
        (-7.9e-6, "−7.9×10⁻⁶"),
        (-3e-16, "0"),
        (np.nan, "undefined"),
        (np.inf, "∞"),
        (np.int64(12), "12"),
    ],
)
def test_numbers_are_written_alike_everywhere(value, text):
    assert written(value) == text


def test_subscripts():
    assert (subscript("ω", 29), subscript("ω", "minister")) == ("ω₂₉", "ωᵢ")
