import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from tests.notebooks.refresh import main


def write(path, *cells, **metadata):
    nbformat.write(new_notebook(cells=list(cells), metadata=metadata), path)
    return str(path)


def test_refresh_stores_outputs_and_keeps_only_portable_metadata(tmp_path):
    kept = {"tags": ["lecture"], "jupyter": {"source_hidden": True}, "diagkit": {"moves": []}}
    source = "import ipywidgets\nopen('litter.txt', 'w').close()\nipywidgets.IntSlider(6 * 7)"
    cell = new_code_cell(source, id="slider", metadata={**kept, "scrolled": True})
    path = tmp_path / "lesson.ipynb"
    assert main([write(path, cell, widgets={"state": {}})]) == 0

    notebook = nbformat.read(path, as_version=4)
    (stored,) = notebook.cells
    assert (stored.id, stored.metadata) == ("slider", kept)
    assert stored.outputs[0].data == {"text/plain": "IntSlider(value=42)"}
    assert set(notebook.metadata) == {"diagkit", "kernelspec", "language_info"}
    assert "version" not in notebook.metadata.language_info
    assert list(tmp_path.iterdir()) == [path]

    first = path.read_bytes()
    assert main([str(path)]) == 0
    assert path.read_bytes() == first


@pytest.mark.parametrize(
    ("source", "fault"),
    [
        ("1 / 0", "ZeroDivisionError"),
        ("import warnings; warnings.warn('careful')", "stderr"),
        ("'/ho' + 'me/student_a/'", "machine path"),
        ("while True: pass", "timed out"),
    ],
)
def test_refresh_leaves_a_faulty_notebook_as_it_was(tmp_path, capsys, source, fault):
    path = tmp_path / "lesson.ipynb"
    write(path, new_code_cell(source))
    before = path.read_bytes()
    assert main([str(path), "--timeout", "2" if fault == "timed out" else "60"]) == 1
    assert fault in capsys.readouterr().err
    assert path.read_bytes() == before
