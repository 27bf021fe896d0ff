"""Describe the public surface as plain data, to compare with what has been promised."""

import contextlib
import inspect
import io
import re
from functools import cache
from pathlib import Path

import diagkit as dk
from diagkit.commands import COMMANDS, main
from diagkit.plots import style
from tests.explorers.catalogue import CALLS, LIU, RIDGE, STARS, VASO, build

PROMISED = Path(__file__).with_name("promised.json")
CONTROLS_PAGE = Path(__file__).resolve().parents[2] / "docs" / "controls.md"
FITS = {"ols": STARS, "glm": VASO, "ridge": RIDGE, "liu": LIU}
MEASURES = {
    "influence": dk.influence,
    "influence, exact": lambda fit: dk.influence(fit, exact=True),
    "flags": dk.flags,
    "total_influence": lambda fit: dk.total_influence(fit, [1]),
    "pair_influence": lambda fit: dk.pair_influence(fit, [1, 2]),
}
INTERNAL = {"design", "model", "engine"}  # the API page says that these may change
PAGE_OPENING = """\
# The explorers' controls and presets

Each of the [explorers](api.md#explorers) can be driven from Python, by the names below. These
names keep working in later releases.

```python
import diagkit as dk

view = dk.explorers.case_weight(dk.ols("crime ~ police", dk.load("uscrime")))
view.set(case=29, omega=0.5).numbers
view.reset("Deleted").values
```

The table is for each explorer on its lesson's data. On other data a preset that names a case names
another, and one that does not apply is absent: `view.controls` and `view.presets` list what a
figure has. `python -m tests.surface` writes this page.

| Explorer | Sliders | Other controls | Presets |
|---|---|---|---|
"""


def arguments(function):
    """Each argument as it is written in a call's definition, such as "exact=False" or "*"."""
    parameters = inspect.signature(function).parameters.values()
    written, starred = [], False
    for parameter in parameters:
        if parameter.kind == parameter.KEYWORD_ONLY and not starred:
            written.append("*")
        starred |= parameter.kind in (parameter.KEYWORD_ONLY, parameter.VAR_POSITIONAL)
        written.append(str(parameter.replace(annotation=parameter.empty)))
    return written


def public(thing):
    return [name for name in dir(thing) if not name.startswith("_")]


@cache
def explorers():
    """For each explorer: its sliders, its other controls and its presets."""
    found = {}
    for name, call in CALLS.items():
        view = build(call)
        sliders = [key for key, control in view.controls.items() if hasattr(control, "low")]
        others = [key for key in view.controls if key not in sliders]
        found[name] = sliders, others, list(view.presets)
    return found


def flags(command):
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        main([command, "--help"])
    return sorted(set(re.findall(r"(?<![\w-])--?[a-z][\w-]*", text.getvalue())))


def describe():
    """Lists of names by their owner, and lists of arguments by their function."""
    modules = dk, dk.plots, dk.explorers, dk.live, dk.practice
    names = {module.__name__: list(module.__all__) for module in modules}
    callables = {
        f"{module.__name__}.{name}": getattr(module, name)
        for module in modules
        for name in module.__all__
        if callable(getattr(module, name)) and name not in ("Fit", "DataError", "DiagnosticWarning")
    }
    names["diagkit.plots.style"] = [name for name in public(style) if name.isupper()]
    callables |= {"style.dress": style.dress, "style.plain": style.plain}

    fits = {kind: build(source) for kind, source in FITS.items()}
    fit = fits["ols"]
    objects = {f"{kind} fit": fit for kind, fit in fits.items()} | {
        "local_influence": dk.local_influence(fit),
        "path_influence": dk.path_influence(fit, {1: -1}),
        "joint_influence": dk.joint_influence(fit, [1, 2]),
        "Explorer": dk.live.Explorer("title"),
        "explore": dk.explore(fit),
    }
    for owner, thing in objects.items():
        names[owner] = [name for name in public(thing) if name not in INTERNAL]
        methods = (
            name for name in names[owner] if inspect.isfunction(getattr(type(thing), name, 0))
        )
        callables |= {f"{owner}.{name}": getattr(thing, name) for name in methods}
    names["total_measures"] = list(dk.total_measures(0.1, 1)._fields)
    names["kinds"] = [fit.kind for fit in fits.values()]
    names["datasets"] = list(dk.datasets().index)
    names |= {f"diagkit {command}": flags(command) for command in COMMANDS}
    for name, (sliders, others, presets) in explorers().items():
        names[f"controls of {name}"], names[f"presets of {name}"] = sliders + others, presets

    columns = {
        f"{measure} of {kind}": list(function(fit))
        for measure, function in MEASURES.items()
        for kind, fit in fits.items()
    }
    columns |= {"outlier_test": list(dk.outlier_test(fit)), "datasets": list(dk.datasets())}
    signatures = {name: arguments(function) for name, function in callables.items()}
    return {"names": names, "columns": columns, "arguments": signatures}


def controls_page():
    rows = []
    for name, lists in explorers().items():
        cells = [", ".join(f"`{word}`" for word in words) for words in lists]
        rows.append(f"| `{name}` | {' | '.join(cells)} |\n")
    return PAGE_OPENING + "".join(rows)
