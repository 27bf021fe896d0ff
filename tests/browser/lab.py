"""Use JupyterLab in Chromium as a student would: run a notebook, slide, click and drag."""

import json
import os
import shutil
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote
from urllib.request import ProxyHandler, Request, build_opener

from playwright.sync_api import expect, sync_playwright

from tests.commands.serving import serving

FLAGS = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]
PATIENCE = 180_000  # milliseconds; a busy machine takes long to run a whole lesson
BROKEN = (
    "[data-mime-type='application/vnd.jupyter.stderr'], .jupyter-widgets-error-widget, "
    "[data-mime-type='application/vnd.jupyter.error'], mjx-merror, "
    "[data-mml-node=merror], .jp-Dialog"
)
# What anywidget keeps to itself, the tests read from the page: the overlay and the numbers.
PICTURE = "e => [...e.querySelectorAll('.diagkit-panel > svg')].map(s => s.innerHTML).join()"
# Stored outputs look like a finished run, so note when the first new output arrives.
WATCH_FOR_A_RUN = """() => {
  window.cellsStarted = false;
  const notebook = document.querySelector(".jp-Notebook");
  const outputs = () => [...notebook.querySelectorAll(".jp-OutputArea-child")];
  const stored = new Set(outputs());
  const watcher = new MutationObserver(() => {
    window.cellsStarted = outputs().some((output) => !stored.has(output));
    if (window.cellsStarted) watcher.disconnect();
  });
  watcher.observe(notebook, { subtree: true, childList: true });
}"""
# anywidget gives a widget two seconds to load, which a machine full of tests does not always allow.
ALLOW_SLOW_WIDGETS = f"""{{
  const timeout = AbortSignal.timeout.bind(AbortSignal);
  AbortSignal.timeout = (delay) => timeout(Math.max(delay, {PATIENCE}));
}}"""


def chromium_path():
    return shutil.which("chromium") or shutil.which("chromium-browser")


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=FLAGS)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def jupyterlab(folder, dark=False, run_lessons=False, **options):
    """`diagkit lab` on loopback, serving `folder`. Options go to `serving`."""
    settings = {
        "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
        "apputils-extension/themes": {"theme": f"JupyterLab {'Dark' if dark else 'Light'}"},
        # Otherwise the cells that are off the screen may be missing from the page.
        "notebook-extension/tracker": {"windowingMode": "none"},
        "../diagkit/opening": {"runLessons": run_lessons},
    }
    with tempfile.TemporaryDirectory(prefix="diagkit-settings-") as home:
        for name, values in settings.items():
            path = Path(home, "@jupyterlab", f"{name}.jupyterlab-settings").resolve()
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(json.dumps(values))
        env = {"JUPYTERLAB_SETTINGS_DIR": home, **options.pop("env", {})}
        with serving("lab", folder, "--no-browser", cwd=folder, env=env, **options) as server:
            yield server


@contextmanager
def opened(browser, server, name, width=1280, height=900, scale=1):
    """A notebook of the server's folder, open in a page of its own."""
    size = {"width": width, "height": height}
    context = browser.new_context(viewport=size, device_scale_factor=scale)
    context.set_default_timeout(PATIENCE)
    context.add_init_script(ALLOW_SLOW_WIDGETS)
    try:
        yield Notebook(context.new_page(), server, name)
    finally:
        context.close()
        stop_kernels(server, name)


def stop_kernels(server, name):
    def ask(path, method="GET"):
        token = {"Authorization": f"token {server.token}"}
        request = Request(f"{server.origin}/api/sessions{path}", headers=token, method=method)
        with build_opener(ProxyHandler({})).open(request, timeout=PATIENCE / 1000) as reply:
            return reply.read()

    for session in json.loads(ask("")):
        if session["path"] == name:
            ask(f"/{session['id']}", "DELETE")


def until(page, condition, what):
    deadline = time.monotonic() + PATIENCE / 3000
    while not condition():
        assert time.monotonic() < deadline, f"waited in vain until {what}"
        page.wait_for_timeout(50)


class Notebook:
    def __init__(self, page, server, name):
        self.page = page
        self.script_errors = []
        self.foreign_requests = []
        page.on("pageerror", lambda error: self.script_errors.append(error.stack or str(error)))
        page.route(lambda url: not url.startswith(server.origin), self._refuse)
        workspace = f"w{os.getpid()}-{time.monotonic_ns()}"
        page.goto(
            f"{server.origin}/lab/workspaces/{workspace}/tree/{quote(name)}?token={server.token}"
        )
        page.locator(".jp-Notebook .jp-Cell").first.wait_for()
        # The toolbar says "idle" even before there is a kernel; the status bar does not.
        page.locator("#jp-main-statusbar", has_text="| Idle").wait_for()
        page.locator("#jupyterlab-splash").wait_for(state="detached")
        if page.locator("#filebrowser").is_visible():
            page.locator(".jp-SideBar.jp-mod-left .lm-mod-current").click()

    def _refuse(self, route):
        self.foreign_requests.append(route.request.url)
        route.abort()

    def run_all(self):
        page = self.page
        page.evaluate(WATCH_FOR_A_RUN)
        page.locator(".lm-MenuBar-item", has_text="Run").click()
        page.locator(".lm-Menu").get_by_text("Run All Cells", exact=True).click()
        running = page.locator(".jp-InputPrompt", has_text="*")
        page.wait_for_function("window.cellsStarted")
        expect(running).to_have_count(0, timeout=PATIENCE)
        idle = page.locator(".jp-Notebook-ExecutionIndicator[data-status=idle]")
        idle.wait_for(state="attached")  # a narrow window folds it away
        return self._drawn()

    def started(self):
        """Wait until a lesson has run by itself."""
        self.page.locator(".diagkit-explorer").first.wait_for(state="attached")
        expect(self.page.locator(".diagkit-starting")).to_have_count(0, timeout=PATIENCE)
        return self._drawn()

    def _drawn(self):
        loading = self.page.locator(".jupyter-widgets", has_text="Loading widget")
        expect(loading).to_have_count(0, timeout=PATIENCE)
        return self

    def explorers(self, count):
        """The notebook's live figures, once there are this many."""
        assert self.faults() == []
        live = self.page.locator(".diagkit-explorer:has(.diagkit-panel)")
        expect(live).to_have_count(count, timeout=PATIENCE)
        return [LiveFigure(self.page, element) for element in live.all()]

    def faults(self):
        """Tracebacks, warnings, broken widgets and broken mathematics on the page."""
        return self.page.locator(BROKEN).all_inner_texts()


class LiveFigure:
    def __init__(self, page, element):
        self.page, self.element = page, element

    @property
    def numbers(self):
        """The line of live numbers, as {name: text}."""
        texts = self.element.locator(".diagkit-numbers span").all_text_contents()
        return dict(text.replace(" ≈ ", " = ").rsplit(" = ", 1) for text in texts)

    @property
    def messages(self):
        return " ".join(self.element.locator(".diagkit-messages div").all_text_contents())

    @property
    def picture(self):
        return self.element.evaluate(PICTURE)

    @contextmanager
    def changing(self):
        """Wait until what is done in the block has changed the picture, and it has settled."""
        before = self.picture
        yield
        until(self.page, lambda: self.picture != before, "the picture changed")
        self.settle()

    def settle(self):
        while True:
            before = self.picture
            self.page.wait_for_timeout(250)
            idle = (
                self.page.locator(".jp-Notebook-ExecutionIndicator[data-status=busy]").count() == 0
            )
            answered = self.element.locator(".diagkit-waiting").count() == 0
            if idle and answered and self.picture == before:
                return

    def show(self):
        self.element.evaluate("e => e.scrollIntoView({block: 'center'})")

    def sliders(self):
        return self.element.locator(".widget-slider").all()

    def slide(self, slider, share):
        """Drag a slider's handle to this share of its track."""
        self.show()
        track = slider.locator(".noUi-base").bounding_box()
        slider.locator(".noUi-handle").hover()
        self.page.mouse.down()
        overshoot = {0: -8, 1: 8}.get(share, 0)
        self.page.mouse.move(track["x"] + share * track["width"] + overshoot, track["y"], steps=4)
        self.page.mouse.up()

    def press(self, text):
        self.element.get_by_role("button", name=text).first.click()

    def choose(self, label, option):
        dropdown = self.element.locator(".widget-dropdown", has=self.page.get_by_text(label))
        dropdown.first.locator("select").select_option(label=str(option))

    def ring(self, panel=0, scroll=True):
        """Where the selected case is on the screen: the centre of its ring."""
        if scroll:
            self.show()
        rings = self.element.locator(".diagkit-panel").nth(panel)
        box = rings.locator("path[fill=none][stroke-width='6.4'][d*=a]").last.bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def drag(self, start, right, down, steps=8):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(start[0] + right, start[1] + down, steps=steps)
        self.page.mouse.up()

    def screenshot(self, path):
        self.show()
        self.element.screenshot(path=path)
