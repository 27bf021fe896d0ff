from importlib import resources

import numpy as np
import pytest

import diagkit as dk
from diagkit.data.bundled import CATALOGUE


def test_the_table_lists_every_file():
    files = {file.name for file in (resources.files("diagkit.data") / "sets").iterdir()}
    table = dk.datasets()
    assert {f"{name}.csv" for name in table.index} == files - {"tecator-permission.txt"}
    assert table.loc["longley", ["cases", "columns"]].tolist() == [16, 7]
    assert "Reconstructed" in table.loc["paul_fung", "source"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", CATALOGUE)
def test_each_set_fits_its_usual_model(name):
    data, entry = dk.load(name), CATALOGUE[name]
    if entry.family is None:
        fit = dk.ols(entry.formula, data)
    else:
        offset = np.log(data[entry.exposure]) if entry.exposure else None
        fit = dk.glm(entry.formula, data, entry.family, entry.link, entry.trials, offset=offset)
    assert fit.n == len(data)
    assert np.isfinite(dk.influence(fit)).all(axis=None)
    if data.index.name == "case":
        assert list(data.index) == list(range(1, len(data) + 1))


def test_each_load_is_a_fresh_copy():
    data = dk.load("stackloss")
    data.loc[1, "stack_loss"] = 0
    assert dk.load("stackloss").loc[1, "stack_loss"] == 42


def test_an_unknown_name_gets_the_nearest():
    with pytest.raises(dk.DataError, match="Did you mean 'longley'"):
        dk.load("Longly")
