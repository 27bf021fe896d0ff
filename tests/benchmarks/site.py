"""Build the whole site, weigh it, sweep its sliders, and take every step of every lesson."""

import sys
import tempfile
import time
from pathlib import Path

from tests.benchmarks.sweeping import row, sweep
from tests.benchmarks.unwatched import unwatched_chromium
from tests.browser.lab import chromium
from tests.browser.slides import SCREEN, slide_faults
from tests.installs.building import run
from tests.notebooks.running import LESSONS, ROOT
from tests.site.building import read_page, served
from tests.site.moves import explorers, live, play
from tests.site.visiting import PHONE, cut_off, serious_faults, visit

FIGURE = ".diagkit-recording"
# Scroll down to the first figure as a reader would, passing every picture above it.
APPROACH = f"""async () => {{
  const figure = document.querySelector("{FIGURE}");
  while (figure.getBoundingClientRect().top > innerHeight / 2) {{
    const before = scrollY;
    scrollBy(0, innerHeight / 2);
    await new Promise((go) => setTimeout(go, 50));
    if (scrollY === before) break;
  }}
}}"""
BYTES = """["navigation", "resource"].flatMap((kind) => performance.getEntriesByType(kind))
  .reduce((sum, entry) => sum + entry.transferSize, 0)"""
# From the top of the controls to the foot of the last panel.
REACH = """(figure) => figure.querySelector(".diagkit-panels").getBoundingClientRect().bottom
  - figure.getBoundingClientRect().top"""


def rows():
    with tempfile.TemporaryDirectory(prefix="diagkit-bench-") as home:
        site, start = Path(home, "course"), time.perf_counter()
        run(sys.executable, "-m", "diagkit", "site", site, cwd=ROOT, seconds=3600)
        minutes = (time.perf_counter() - start) / 60
        yield "Building the site", "< 10 min", f"{minutes:.1f} min", minutes < 10
        yield from site_rows(site)


def site_rows(site):
    megabytes = sum(path.stat().st_size for path in site.rglob("*") if path.is_file()) / 1e6
    yield "The whole site", "< 100 MB", f"{megabytes:.0f} MB", megabytes < 100
    lessons = [path for path in LESSONS if read_page(site / f"{path.stem}.html").select(FIGURE)]
    with served(site) as address:
        with chromium() as browser:
            yield _transfer(browser, address, ["index", *(path.stem for path in lessons)])
            yield _steps(browser, address, lessons)
            yield _faults(browser, address, sorted(path.name for path in site.glob("*.html")))
        yield row("The site's sliders", list(_sweeps(address, lessons)))


def _transfer(browser, address, names):
    """With an empty cache and no compression, until the first figure has fetched what it wants."""
    sizes = {}
    for name in names:
        with visit(browser, f"{address}{name}.html") as page:
            page.evaluate(APPROACH)
            live(page.locator(FIGURE).first)
            before = None
            while sizes.get(name, 0) != before:
                before = sizes.get(name, 0)
                page.wait_for_timeout(500)
                sizes[name] = page.evaluate(BYTES) / 1e6
    heaviest = max(sizes, key=sizes.get)
    measured = f"front page {sizes['index']:.2f} MB; at most {sizes[heaviest]:.2f} MB ({heaviest})"
    return "Transferred before a page's first figure", "< 1.5 MB", measured, sizes[heaviest] < 1.5


def _steps(browser, address, lessons):
    count, faults = 0, []
    for lesson in lessons:
        with visit(browser, f"{address}{lesson.stem}.html", PHONE) as page:
            for figure, shown in zip(page.locator(FIGURE).all(), explorers(lesson), strict=True):
                count += 1
                try:
                    play(figure, shown)
                    reach = figure.evaluate(REACH)
                    assert reach < PHONE["viewport"]["height"], f"it is {reach:.0f} px high"
                except AssertionError as fault:
                    faults.append(f"{lesson.stem}, {shown.explorer.title}: {fault}")
    measured = "; ".join([f"{count - len(faults)} of {count}", *faults])
    return "Explorers that fit a phone and play every step and preset", "all", measured, not faults


def _faults(browser, address, files):
    faults = []
    for file in files:
        slides = file.endswith(".slides.html")
        with visit(browser, address + file, {"viewport": SCREEN} if slides else PHONE) as page:
            if slides:
                found = slide_faults(page)
            else:
                for figure in page.locator(FIGURE).all():
                    live(figure)
                found = cut_off(page) + serious_faults(page)
            faults += [f"{file}: {found[0]}"] if found else []
    measured = "; ".join([f"{len(files) - len(faults)} of {len(files)}", *faults])
    return "Pages with nothing cut off and no serious fault in axe", "all", measured, not faults


def _sweeps(address, lessons):
    with unwatched_chromium(1366, 900) as browser:
        for lesson in lessons:
            sliders = []
            with browser.prepared() as page:
                page.goto(f"{address}{lesson.stem}.html")
                for figure in page.locator(FIGURE).all():
                    root = f"[data-manifest='{figure.get_attribute('data-manifest')}']"
                    for index, slider in enumerate(live(figure).locator("[type=range]").all()):
                        sliders.append(
                            (f"{lesson.stem}.{slider.get_attribute('name')}", root, index)
                        )
            for name, root, index in sliders:
                browser.evaluate(f'document.querySelector("{root} button:last-child").click()')
                yield sweep(browser.evaluate, name, root, slider=index)
