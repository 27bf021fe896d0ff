"""An explorer lets go of its pixels, and a cell run again of the figure that it showed before."""

import gc

from matplotlib.backends.backend_agg import RendererAgg
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_notebook

from diagkit.jupyter import own_kernel
from tests.live.trial import trial
from tests.notebooks.running import CELL_SECONDS, ROOT

SETUP = (
    "import gc, ipywidgets\nfrom diagkit.live import Explorer\nfrom tests.live.trial import trial"
)
COUNT = (
    "gc.collect()\n"
    "print(sum(type(item) is Explorer for item in gc.get_objects()), end=' ')\n"
    "print(len(ipywidgets.widgets.widget._instances))"
)


def test_figures_and_widgets_do_not_pile_up():
    sources = [SETUP, *["trial()"] * 5, COUNT, *["trial()"] * 6, COUNT, "trial().set(t=1)", COUNT]
    notebook = new_notebook(cells=[new_code_cell(source) for source in sources])
    with own_kernel():
        NotebookClient(
            notebook,
            kernel_name="python3",
            timeout=CELL_SECONDS,
            coalesce_streams=True,
            resources={"metadata": {"path": str(ROOT)}},
        ).execute()
    early, late, with_another_cell = [
        [int(word) for word in cell.outputs[0].text.split()]
        for cell in notebook.cells
        if cell.source == COUNT
    ]
    assert late == early
    assert with_another_cell[1] == 2 * late[1]


def test_a_shown_figure_keeps_no_pixel_buffer():
    def renderers():
        gc.collect()
        return [item for item in gc.get_objects() if isinstance(item, RendererAgg)]

    others, view = renderers(), trial()
    view._repr_mimebundle_()
    assert [item for item in renderers() if item not in others] == []
