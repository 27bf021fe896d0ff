import os

import pytest

from tests.browser.lab import chromium, chromium_path, jupyterlab


@pytest.fixture(scope="module")
def browser():
    if chromium_path() is None:
        reason = "browser tests need `chromium` on PATH (Debian: apt-get install chromium)"
        if os.environ.get("DIAGKIT_REQUIRE_BROWSER"):
            pytest.fail(reason)
        pytest.skip(reason)
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    """A student's folder. The server copies the notebooks into it."""
    return tmp_path_factory.mktemp("course")


@pytest.fixture(scope="module")
def server(browser, course):
    with jupyterlab(course) as server:
        yield server
