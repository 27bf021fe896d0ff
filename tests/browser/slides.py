"""Turn through a lesson's slides at 1280 x 720, save a picture of each, and say what is wrong.

python -m tests.browser.slides LESSON FOLDER
"""

import argparse
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

from PIL import Image
from playwright.sync_api import expect

from diagkit.commands.present import find_lesson
from tests.browser.lab import ALLOW_SLOW_WIDGETS, PATIENCE, chromium
from tests.commands.serving import serving

SCREEN = {"width": 1280, "height": 720}
SMALLEST = 0.7  # a slide that had to be shrunk further is hard to read from the back
# Measures the text and the pictures themselves, and not the boxes that the deck measures.
SURVEY = """() => {
  const deck = document.querySelector(".diagkit-deck");
  const floor = document.querySelector(".diagkit-deck-footer").getBoundingClientRect().top;
  const walker = document.createTreeWalker(deck, NodeFilter.SHOW_TEXT | NodeFilter.SHOW_ELEMENT);
  const [cut, unseen] = [[], []];
  window.seenOnSlides ??= new Set();
  for (let node; (node = walker.nextNode()); ) {
    const isText = node instanceof Text;
    const element = isText ? node.parentElement : node;
    if (isText ? !node.data.trim() : !node.matches("img, svg, select, input")) continue;
    if (node.parentElement.closest("svg, select, mjx-assistive-mml")) continue;
    const range = document.createRange();
    range.selectNode(node);
    const box = (isText ? range : node).getBoundingClientRect();
    if (!box.width || !element.checkVisibility()) continue;
    const name = (isText ? node.data.trim() : node.tagName).slice(0, 40);
    if (element.checkVisibility({ visibilityProperty: true })) {
      window.seenOnSlides.add(node);
      const fits = box.left > -1 && box.top > -1 && box.right < innerWidth + 1;
      if (!fits || box.bottom > floor + 1) cut.push(name);
    } else if (!window.seenOnSlides.has(node)) unseen.push(name);
  }
  return { cut, unseen, scale: Number(deck.dataset.scale) };
}"""
ALL_DRAWN = """() => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const outputs = all("script[type='application/vnd.voila.cell-output+json']");
  const drawn = (script) => script.parentElement.querySelector("[data-mime-type] > *");
  const widgets = all(".diagkit-deck [data-mime-type*=widget-view]");
  const unset = (text) => text.textContent.includes("$") && !text.querySelector("mjx-container");
  return all(".diagkit-shown").length && outputs.every(drawn) &&
    widgets.every((widget) => !widget.textContent.includes("Loading widget")) &&
    all(".diagkit-explorer").every((figure) => figure.querySelector(".diagkit-panel img")) &&
    (all("mjx-container").length || !all(".jp-RenderedMarkdown").some(unset));
}"""
NEXT_FRAME = "new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"


def each_slide(page):
    """Turn to each slide of an open deck with a presenter's remote, and yield its number."""
    count = page.locator(".diagkit-deck-count")
    expect(count).to_contain_text("/", timeout=PATIENCE)
    page.evaluate("document.activeElement.blur()")
    page.keyboard.press("Home")
    while True:
        page.evaluate(NEXT_FRAME)
        number, total = map(int, count.inner_text().split("/"))
        yield number
        if number == total:
            return
        page.keyboard.press("PageDown")
        expect(count).not_to_have_text(f"{number} / {total}", timeout=PATIENCE)


def slide_faults(page, smallest=SMALLEST):
    """What is cut off, too small or on no slide at all, with each question's answers open too."""
    faults = []
    for number in each_slide(page):
        seen = page.evaluate(SURVEY)
        if seen["scale"] < smallest:
            faults.append(f"slide {number} is shrunk to {seen['scale']:.0%}")
        cut = seen["cut"]
        if (answers := page.locator(".diagkit-predict details:visible")).count():
            answers.evaluate_all("all => all.forEach((answer) => (answer.open = true))")
            page.evaluate(NEXT_FRAME)
            cut += page.evaluate(SURVEY)["cut"]
            answers.evaluate_all("all => all.forEach((answer) => (answer.open = false))")
        if cut:
            faults.append(f"slide {number} cuts off {cut[:3]}")
    if seen["unseen"]:
        faults.append(f"no slide shows {seen['unseen'][:3]}")
    return faults


@contextmanager
def lecture(browser, lesson, folder):
    """`diagkit present`, with every output drawn. The page may ask for nothing from elsewhere."""
    with (
        serving("present", lesson, "--no-browser", cwd=folder) as server,
        browser.new_context(viewport=SCREEN) as context,
    ):
        context.set_default_timeout(PATIENCE)
        context.add_init_script(ALLOW_SLOW_WIDGETS)
        page, foreign = context.new_page(), []
        page.route(
            lambda url: not url.startswith(server.origin),
            lambda route: (foreign.append(route.request.url), route.abort()),
        )
        page.goto(server.url)
        page.wait_for_function(ALL_DRAWN)
        yield page, server
        assert foreign == []


def contact_sheet(pictures, path, columns=3, size=(640, 360), gap=6):
    width, height = size[0] + gap, size[1] + gap
    sheet = Image.new("RGB", (columns * width, -(-len(pictures) // columns) * height), "gray")
    for index, picture in enumerate(pictures):
        row, column = divmod(index, columns)
        sheet.paste(Image.open(picture).resize(size), (column * width, row * height))
    sheet.save(path)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("lesson", type=find_lesson, help="as for `diagkit present`")
    parser.add_argument("folder", type=Path, help="where the pictures go")
    args = parser.parse_args()
    stem, pictures = args.folder / args.lesson.stem, []
    with (
        tempfile.TemporaryDirectory() as room,
        chromium() as browser,
        lecture(browser, args.lesson, room) as (page, _),
    ):
        for number in each_slide(page):
            pictures.append(f"{stem}-{number:02}.png")
            page.screenshot(path=pictures[-1])
        faults = slide_faults(page)
    contact_sheet(pictures, f"{stem}.png")
    print(f"{len(pictures)} slides, all on one sheet in {stem}.png", *faults, sep="\n")
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
