"""What has been released stays. Names, columns and optional arguments may be added freely."""

import json
from itertools import takewhile

import pytest

from tests.surface.surface import CONTROLS_PAGE, PROMISED, controls_page, describe

RELEASED = json.loads(PROMISED.read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def today():
    return describe()


def accepts_old_calls(old, new):
    """Whether every call that suited the old arguments means the same under the new ones."""

    def by_position(arguments):
        leading = takewhile(lambda argument: not argument.startswith("*"), arguments)
        return [argument.partition("=")[0] for argument in leading]

    # A required argument may gain a default, but a default may not change.
    known = {*new, *(argument.partition("=")[0] for argument in new), "*"}
    optional = all("=" in argument or argument[0] == "*" for argument in set(new) - set(old))
    in_place = by_position(new)[: len(by_position(old))] == by_position(old)
    return set(old) <= known and optional and in_place


def test_no_name_is_gone(today):
    gone = {
        owner: sorted(missing)
        for owner, names in RELEASED["names"].items()
        if (missing := set(names) - set(today["names"].get(owner, [])))
    }
    assert gone == {}


def test_columns_keep_their_names_and_order(today):
    kept = {
        table: [column for column in today["columns"][table] if column in columns]
        for table, columns in RELEASED["columns"].items()
    }
    assert kept == RELEASED["columns"]


def test_old_calls_keep_their_meaning(today):
    broken = {
        name: (old, today["arguments"].get(name))
        for name, old in RELEASED["arguments"].items()
        if name not in today["arguments"] or not accepts_old_calls(old, today["arguments"][name])
    }
    assert broken == {}


@pytest.mark.parametrize(
    ("new", "accepted"),
    [
        ("fit k=1 extra=2 * ax=None more=3", True),
        ("fit=None k=1 ax=None", True),
        ("fit extra=2 k=1 * ax=None", False),
        ("fit k=2 * ax=None", False),
        ("model k=1 * ax=None", False),
        ("fit * k=1 ax=None", False),
        ("fit k=1 * ax=None needed", False),
        ("fit k=1", False),
    ],
)
def test_the_comparison_tells_an_addition_from_a_break(new, accepted):
    assert accepts_old_calls(["fit", "k=1", "*", "ax=None"], new.split()) == accepted


def test_the_manual_lists_every_control_and_preset():
    page = CONTROLS_PAGE.read_text(encoding="utf-8")
    assert page == controls_page(), "Write the page again with: python -m tests.surface"
