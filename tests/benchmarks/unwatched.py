"""A Chromium that Playwright can let go of while the clock runs.

Playwright has the browser copy every WebSocket message to it, which on a small machine takes as
long as the work being timed. So it prepares the page and disconnects, and a bare connection runs
the timing script.
"""

import json
import os
import subprocess
import tempfile
import time
from contextlib import closing, contextmanager
from pathlib import Path

from playwright.sync_api import sync_playwright
from websocket import create_connection

from tests.browser.lab import FLAGS, PATIENCE, chromium_path


class Unwatched:
    def __init__(self, port):
        self._port, self._target = port, None

    @contextmanager
    def prepared(self):
        """The browser's one page, under Playwright for the length of the block."""
        with sync_playwright() as playwright:
            context = playwright.chromium.connect_over_cdp(
                f"http://127.0.0.1:{self._port}"
            ).contexts[0]
            context.set_default_timeout(PATIENCE)
            page = context.pages[0]
            target = context.new_cdp_session(page).send("Target.getTargetInfo")
            self._target = target["targetInfo"]["targetId"]
            yield page

    def evaluate(self, expression):
        address = f"ws://127.0.0.1:{self._port}/devtools/page/{self._target}"
        options = {"expression": expression, "awaitPromise": True, "returnByValue": True}
        with closing(create_connection(address, PATIENCE / 1000, suppress_origin=True)) as socket:
            socket.send(json.dumps({"id": 1, "method": "Runtime.evaluate", "params": options}))
            reply = json.loads(socket.recv())["result"]
        assert "exceptionDetails" not in reply, reply["result"]
        return reply["result"].get("value")


@contextmanager
def unwatched_chromium(width=1280, height=900):
    with tempfile.TemporaryDirectory(
        prefix="diagkit-chromium-", ignore_cleanup_errors=True
    ) as home:
        options = ["--headless", "--remote-debugging-port=0", f"--user-data-dir={home}"]
        options += [f"--window-size={width},{height}", *FLAGS]
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            options.append("--no-sandbox")  # Chromium will not start as root without it
        process = subprocess.Popen(
            [chromium_path(), *options, "about:blank"], stderr=subprocess.DEVNULL
        )
        try:
            announced = Path(home, "DevToolsActivePort")
            while not (announced.exists() and announced.read_text()):
                assert process.poll() is None, "Chromium did not start"
                time.sleep(0.1)
            yield Unwatched(int(announced.read_text().split()[0]))
        finally:
            process.kill()  # a busy Chromium may ignore a request to end
            process.wait()
