"""Frames that the kernel computes ahead: each is its state's own, and the explorer stays put."""

import asyncio
import json
from contextlib import closing

import numpy as np
import pytest

from diagkit.live import Explorer, ahead
from diagkit.live.controls import Slider
from diagkit.live.engine import State
from tests.explorers.catalogue import CALLS, build
from tests.live.hand import Hand
from tests.live.trial import trial


@pytest.fixture(autouse=True)
def no_frame_is_too_slow(monkeypatch):
    monkeypatch.setattr(ahead, "_SLOW", np.inf)


def drawn_by_hand(view, sent):
    """The frame that `view` shows once Python has set its controls to a state of the browser's."""
    controls = view.controls.values()
    view.reset().set(**{c.name: c.from_wire(v) for c, v in zip(controls, sent[1:], strict=True)})
    return json.loads(json.dumps(view.engine.frame()))


def test_the_touched_slider_comes_first_and_its_nearest_values_first():
    frames = Hand(trial()).rest("control", "t")["frames"]
    values = [frame["state"][4] for frame in frames[:101]]
    assert values[:3] == [0.5, 0.49, 0.51] and sorted(values) == [i / 100 for i in range(101)]


def test_nothing_is_sent_twice_or_for_a_figure_off_the_screen():
    hand = Hand(trial())
    assert hand.rest("away")["frames"] == []
    hand.rest("control", "t")
    states = [str(frame["state"]) for frame in hand.rest("control", "k")["frames"]]
    assert len(states) == len(set(states)) > 500


def test_a_preset_with_another_background_is_prepared_and_the_figure_stays_as_it_was():
    view = trial()
    hand = Hand(view)
    before = view.values, view.numbers, view.engine.frame(), view._picture("png", 40)
    received = hand.rest("preset", "Tall", slices=4)
    assert (view.values, view.numbers, view.engine.frame(), view._picture("png", 40)) == before
    tall, twin = received["frames"][0], trial()
    assert tall == drawn_by_hand(twin, tall["state"]) and tall["stage"] != before[2]["stage"]
    assert received["stages"][0] == json.loads(json.dumps(twin._scene.stage()))


def test_a_case_moved_earlier_is_part_of_the_state():
    view = trial()
    home = view.engine.wire(view.engine.state)
    view.set(case="c", x=9).set(case="a")
    moved = view.engine.wire(view.engine.state)
    assert moved[1:] == home[1:] and moved != home


def test_the_grid_covers_the_panel_with_frames():
    received = Hand(trial()).rest("point", [0, 2])
    nodes = [node for grid in received["grids"] for node in grid["nodes"]]
    states = {tuple(frame["state"][1:4]) for frame in received["frames"]}
    assert len(nodes) == 41 * 29 and all((2, *node[2:]) in states for node in nodes)


def test_an_author_s_update_sees_only_chosen_states_unless_it_opts_in():
    async def calls(**options):
        view, seen = Explorer("Mine", panels=1, **options), []
        view.slider("t", "t", 0, 10, 5, step=1)
        view.on_change(lambda state: seen.append(state.t) or {})
        hand = Hand(view)
        hand.place = ["control", "t"]
        hand.act(["set", "t", 7])
        for _ in range(20):
            await asyncio.sleep(0.005)
        view.close()
        return set(seen)

    # Not asyncio.run, which would orphan the loop that other tests' kernels have set.
    with closing(asyncio.new_event_loop()) as loop:
        assert loop.run_until_complete(calls()) == {5, 7}
        assert loop.run_until_complete(calls(ahead=True)) > {5, 7}


def test_an_action_that_is_reported_twice_is_done_once():
    view = build(CALLS["switch_off"]).reset("All on")
    hand = Hand(view)
    hand.report([[1, ["click", 0, 3]]])
    hand.report([[1, ["click", 0, 3]], [2, ["set", "omega", 0.5]]])
    assert view.values == {"off": (4,), "omega": 0.5}


def test_a_change_from_python_puts_the_prepared_frames_out_of_date():
    view = trial()
    hand = Hand(view)
    edition = json.loads(hand.dashboard.figure.frame)["edition"]
    hand.act(["set", "t", 0.2])
    assert json.loads(hand.dashboard.figure.frame)["edition"] == edition
    view.axes[0].set_title("New")
    hand.dashboard._work()
    assert json.loads(hand.dashboard.figure.frame)["edition"] > edition


@pytest.mark.parametrize("seed", range(20))
def test_a_slider_s_stops_are_its_own_nearest(seed):
    rng = np.random.default_rng(seed)
    low, log = float(rng.uniform(0.01, 5)), bool(seed % 2)
    slider = Slider("t", "t", low, low, low * float(rng.uniform(2, 50)), 0.02, log)
    stops = [slider.stop(index) for index in range(slider.count)]
    assert (stops[0], stops[-1]) == (slider.low, slider.high) and stops == sorted(set(stops))
    assert [slider.nearest(stop) for stop in stops] == stops


@pytest.mark.parametrize("name", CALLS)
def test_an_explorer_s_frame_depends_on_its_state_alone(name):
    """Whatever was drawn before: this is what lets frames be computed ahead, in any order."""
    view, rng = build(CALLS[name]), np.random.default_rng(0)
    engine = view.engine
    assert engine.ahead
    home = engine.state
    states: list[State] = [home]
    for slider in engine.sliders:
        states += [
            home.having(**{slider.name: slider.stop(i)}) for i in rng.integers(slider.count, size=3)
        ]

    def frames(order):
        with engine.visiting():
            return {i: engine.draw(states[i]) or engine.frame() for i in order}

    before = repr(view), engine.frame()
    assert frames(range(len(states))) == frames(rng.permutation(len(states)))
    assert (repr(view), engine.frame()) == before
