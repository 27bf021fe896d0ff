"""A piece of HTML whose buttons and file input report to the kernel.

ipywidgets' own HTML would typeset a user's $...$ and has no events, and its FileUpload sends a
file in one message, which Jupyter's server refuses beyond 10 MB.
"""

from __future__ import annotations

from pathlib import Path

import anywidget
import traitlets

_HERE = Path(__file__).parent


class Sheet(anywidget.AnyWidget):
    _esm = (_HERE / "sheet.js").read_text(encoding="utf-8")
    _css = (_HERE / "sheet.css").read_text(encoding="utf-8")

    html = traitlets.Unicode().tag(sync=True)
