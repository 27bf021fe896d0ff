import json
import re
import zlib

import pytest

from diagkit.errors import DataError
from diagkit.live import Explorer, recording
from tests.explorers.catalogue import CALLS, build
from tests.live.trial import trial


def small():
    view = Explorer("</title><script>alert(1)</script>", panels=1)
    dot = view.line(view.axes[0], "o")
    view.slider("a", "a", 0, 4, 1, step=1)
    view.slider("b", "b", 0, 2, 0, step=1)
    view.choice("sign", "sign", {"plus": 1, "</script>": -1}, 1)
    view.preset("Far", a=4, b=2)

    def update(state):
        dot.set_data([state.a / 4], [state.b / 2])
        return {"sum": state.sign * (10 * state.a + state.b)}

    return view.on_change(update)


def sums(made):
    batches = [zlib.decompress(c) for name, c in made.files.items() if name.endswith("frames")]
    frames = [frame for batch in batches for frame in json.loads(batch)["frames"]]
    return {int(frame["numbers"][0].split()[-1]) for frame in frames}


def test_by_default_it_holds_each_preset_and_each_slider_s_range_from_it():
    view = small()
    assert sums(recording.record(view.engine)) == {0, 10, 20, 30, 40, 11, 12, 2, 22, 32, 42, 41}
    assert view.values == {"a": 1, "b": 0, "sign": 1} and view.numbers == {"sum": 10}


def test_moves_build_on_each_other():
    made = recording.record(small().engine, [{"preset": "Far"}, {"sign": -1}], ranges=False)
    assert sums(made) == {10, 42, -42}
    with pytest.raises(DataError, match="no control 'c'"):
        recording.record(small().engine, [{"c": 1}])


def test_record_adds_every_combination(tmp_path):
    text = small().save(tmp_path / "f.html", record={"sign": "all", "b": [1, 2]}).read_text("utf-8")
    manifest = json.loads(re.search(r'application/json">(.*?)</script>', text)[1])
    states = {tuple(entry["state"][1:]) for entry in manifest["states"]}
    assert states == {(1, 0, 0), (4, 2, 0), (1, 1, 0), (1, 2, 0), (1, 1, 1), (1, 2, 1)}
    assert "<script>alert" not in text and not re.search(r"(src|href)=.https?:", text)


def test_an_oversized_request_is_refused_before_the_work(tmp_path):
    view = build(CALLS["pair_surface"])
    update, calls = view.engine.update, []
    view.engine.update = lambda state: calls.append(state) or update(state)
    with pytest.raises(DataError, match=r"about [\d,]+ frames and [\d,]+ MB"):
        view.save(tmp_path / "all.html", record={"first": "all", "second": "all", "t_first": "all"})
    assert len(calls) < 30 and not (tmp_path / "all.html").exists()


@pytest.mark.parametrize(
    ("name", "record", "cause"),
    [
        ("f.html", {"tt": [1]}, "Did you mean 't'"),
        ("f.html", {"t": [7]}, "from 0 to 1"),
        ("f.html", ["t"], "values of controls"),
        ("f.png", {"t": "all"}, "Only .html"),
    ],
)
def test_a_bad_request_names_its_cause(tmp_path, name, record, cause):
    with pytest.raises(DataError, match=cause):
        trial().save(tmp_path / name, record=record)
