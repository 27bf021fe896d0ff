"""The public surface, and what importing it costs."""

import subprocess
import sys
from importlib.metadata import version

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
    assert "diagkit.measures.local_influence" in loaded
    assert not heavy & loaded
