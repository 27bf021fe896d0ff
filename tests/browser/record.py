"""Record the README's animation from the lessons running in JupyterLab.

python -m tests.browser.record
"""

import io
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

from tests.browser.lab import chromium, jupyterlab, opened
from tests.notebooks.running import ROOT


def main():
    frames = []
    with (
        tempfile.TemporaryDirectory() as folder,
        chromium() as browser,
        jupyterlab(Path(folder)) as server,
        opened(browser, server, "04_local_influence.ipynb", width=1240) as notebook,
    ):
        figure = notebook.run_all().explorers(4)[1]
        for share in np.linspace(0.5, 0, 16):
            figure.slide(figure.sliders()[0], share)
            figure.settle()
            frames.append(Image.open(io.BytesIO(figure.element.screenshot())).convert("RGB"))
    palette = frames[len(frames) // 2].quantize(128)
    frames = [frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames]
    pauses = [900, *[90] * (len(frames) - 2)] * 2
    first, *rest = frames + frames[-2:0:-1]
    first.save(
        ROOT / "docs" / "walk.gif", save_all=True, append_images=rest, duration=pauses, loop=0
    )


if __name__ == "__main__":
    main()
