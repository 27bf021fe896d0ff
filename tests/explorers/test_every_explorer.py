"""What every explorer owes its user. The files beside this one check the plotted values."""

import io
import json
import re
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.backends.backend_agg import RendererAgg
from PIL import Image

import diagkit as dk
from diagkit.live.controls import Slider
from tests.explorers.catalogue import CALLS, build
from tests.explorers.driving import states

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module", params=CALLS)
def view(request):
    view = build(CALLS[request.param])
    assert view.widget
    yield view
    view.close()


def frame(view):
    return json.loads(view._dashboard.figure.frame)


def sliders(view):
    return [control for control in view.controls.values() if isinstance(control, Slider)]


def test_the_catalogue_is_complete():
    assert set(CALLS) == set(dk.explorers.__all__)


def test_it_opens_with_a_picture_numbers_and_presets(view):
    view.reset()
    assert 2 <= len(view.axes) <= 3 and view.numbers and view.presets
    picture = np.asarray(Image.open(io.BytesIO(view._picture("png", dpi=40))).convert("L"))
    for panel in np.array_split(picture, len(view.axes), axis=1):
        assert (panel < 200).mean() > 0.01


def test_no_label_is_cut_off_and_no_ticks_collide(view):
    view.reset()
    renderer = RendererAgg(1, 1, view._scene.figure.dpi)
    for panel in view._scene.panels:
        ax = panel.ax
        ax.draw(renderer)  # axis labels are placed in pixels, by whatever drew them last
        parts = [ax.title, ax.xaxis.label, ax.yaxis.label, ax.get_legend()]
        for box in (part.get_window_extent(renderer) for part in parts if part):
            assert not box.width or panel.left <= box.x0 < box.x1 <= panel.left + panel.size[0]
        ticks = [label.get_window_extent(renderer) for label in ax.get_xticklabels()]
        assert not any(a.width and a.overlaps(b) for a, b in pairwise(ticks))


def test_every_end_and_preset_draws_or_says_why_not(view):
    for state in states(view):
        shown = frame(view)
        assert shown["messages"] if view.failed else shown["numbers"], state
        svg = "".join(svg for panel in shown["layers"] for _, svg in panel)
        for path in ElementTree.fromstring(f"<g>{svg}</g>").iter("path"):
            assert not re.search("nan|inf", path.get("d")), state


def test_reset_undoes_everything(view):
    opening = repr(view.reset()), frame(view)["points"]
    for preset in view.presets:
        view.reset(preset)
    for control in view.controls.values():
        view.set(**{control.name: control.extremes()[0]})
    assert (repr(view.reset()), frame(view)["points"]) == opening


def test_every_slider_moves_the_picture_and_redraws_no_background(view):
    for slider in sliders(view):
        view.reset()
        paintings, pictures = view._scene.paintings, set()
        for value in (np.geomspace if slider.log else np.linspace)(slider.low, slider.high, 7):
            view.set(**{slider.name: value})
            pictures.add(str(frame(view)["layers"]))
        assert len(pictures) > 1, slider.name
        assert view._scene.paintings == paintings, slider.name


def test_controls_in_any_combination_never_crash(view):
    rng = np.random.default_rng(len(view.title))
    view.reset()
    for _ in range(12):
        for control in rng.choice(list(view.controls.values()), 2):
            ends = control.extremes()
            view.set(**{control.name: ends[rng.integers(len(ends))]})
            assert view.messages if view.failed else view.numbers, view.values
