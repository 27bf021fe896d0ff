"""The public surface, and what importing it costs."""

import ast
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest

import diagkit as dk


@pytest.mark.parametrize("name", dk.__all__)
def test_every_public_name_exists_and_is_documented(name):
    assert getattr(dk, name).__doc__
    assert name in dir(dk)


def test_other_attributes():
    assert dk.__version__ == version("diagkit")
    with pytest.raises(AttributeError, match="no attribute 'lm'"):
        _ = dk.lm


def test_a_plain_analysis_loads_no_heavy_library():
    heavy = {"matplotlib", "ipywidgets", "formulaic", "statsmodels", "scipy.stats", "tqdm"}
    code = (
        "import sys, diagkit as dk; fit = dk.ols('crime ~ .', dk.load('uscrime'));"
        "dk.flags(fit), dk.local_influence(fit), dk.pair_influence(fit); print(*sys.modules)"
    )
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True, timeout=120)
    loaded = set(run.stdout.decode().split())
    assert "diagkit.measures.local" in loaded
    assert not heavy & loaded


@pytest.mark.parametrize(
    ("layer", "allowed"),
    [("models", {"errors", "models"}), ("measures", {"errors", "models", "measures"})],
)
def test_imports_run_one_way(layer, allowed):
    for path in (Path(dk.__file__).parent / layer).glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("diagkit"):
                assert node.module.split(".")[1] in allowed, f"{path.name} imports {node.module}"
