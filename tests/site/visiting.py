"""Visit a site in Chromium, and find what a reader would find wrong."""

from contextlib import contextmanager

from axe_playwright_python.sync_playwright import Axe

from tests.browser.lab import PATIENCE

LAPTOP = {"viewport": {"width": 1366, "height": 768}}
PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}
# With every fold open: a page that scrolls sideways, and each formula that is not wholly in view.
CUT_OFF = """async () => {
  for (const fold of document.querySelectorAll("main details")) fold.open = true;
  await document.fonts.ready;
  await new Promise((go) => requestAnimationFrame(() => requestAnimationFrame(go)));
  const screen = document.documentElement.clientWidth;
  const outside = (math) => {
    const { left, right } = math.getBoundingClientRect();
    const room = math.closest(".formula, .table, .cell, main").getBoundingClientRect();
    return !math.closest(".stacked thead") && (left < room.left - 2 || right > room.right + 2);
  };
  const cut = [...document.querySelectorAll("main math")].filter(outside).map((m) => m.textContent);
  return document.documentElement.scrollWidth > screen ? ["the page", ...cut] : cut;
}"""


@contextmanager
def visit(browser, address, device=LAPTOP, **options):
    """A page that must raise no error, miss no file and ask nothing outside its site."""
    site, faults = address.rpartition("/")[0] + "/", []

    def refuse(route):
        faults.append(f"asked for {route.request.url}")
        route.abort()

    with browser.new_context(**device, **options) as context:
        context.set_default_timeout(PATIENCE / 3)
        context.route(lambda url: not url.startswith(site), refuse)
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error.stack or str(error)))
        page.on("response", lambda r: r.status < 400 or faults.append(f"{r.status}: {r.url}"))
        page.goto(address)
        yield page
    assert faults == []


def cut_off(page):
    return page.evaluate(CUT_OFF)


def serious_faults(page):
    """What axe-core rates serious or critical."""
    found = Axe().run(page).response["violations"]
    return [
        f"{fault['id']}: {node['html'][:200]}"
        for fault in found
        if fault["impact"] in ("serious", "critical")
        for node in fault["nodes"]
    ]
