"""Every explorer of every lesson can do on the site what its Move paragraph asks."""

import re

import pytest

import diagkit as dk
from diagkit.live.recording import record
from tests.notebooks.running import LESSONS
from tests.site.moves import Shown, explorers

BOLD = re.compile(r"\*\*(.+?)\*\*")
CLICKED = re.compile(r"\b[Cc]lick (?:case |star )?(\d+)(?:,? (?:and )?(?:then )?(\d+))?")


def faults(shown):
    explorer, engine = shown.explorer, shown.explorer.engine
    if shown.moves is None:
        yield "its cell has no moves"
        return
    manifest = record(engine, shown.moves, ranges=False).manifest
    recorded = [entry["state"] for entry in manifest["states"]]
    names = {*explorer.presets, "Reset", *engine.labels()}
    names.update(*(getattr(control, "options", ()) for control in explorer.controls.values()))
    visited = set()
    for name, value in shown.steps():
        if engine.wire(engine.state) not in recorded:
            yield f"{name} = {value} is not recorded"
        names.update(engine.labels())
        for held in explorer.values.values():
            visited.update(map(str, held if isinstance(held, tuple) else [held]))
        visited.add(str(value))
    for bold in BOLD.findall(shown.paragraph):
        if bold not in names:
            yield f"**{bold}** is no preset, control or option"
    for cases in CLICKED.findall(shown.paragraph):
        yield from (f"no move clicks {case}" for case in cases if case and case not in visited)
    if shown.paragraph and not shown.moves:
        yield "its moves are empty"


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda path: path.stem)
def test_each_step_of_each_move_paragraph_is_recorded(lesson):
    found = [f"{one.explorer.title}: {fault}" for one in explorers(lesson) for fault in faults(one)]
    assert found == []


@pytest.mark.parametrize(
    ("paragraph", "moves", "fault"),
    [
        ("Slide it.", None, "its cell has no moves"),
        ("Slide it.", [], "its moves are empty"),
        ("Press **Gone**.", [{"omega": 0}], "**Gone** is no preset, control or option"),
        ("Click 4, then 26.", [{"case": 4}], "no move clicks 26"),
    ],
)
def test_a_paragraph_that_its_moves_do_not_cover_is_found(paragraph, moves, fault):
    explorer = dk.explorers.case_weight(dk.ols("crime ~ police", dk.load("uscrime")))
    assert list(faults(Shown(explorer, moves, paragraph))) == [fault]
