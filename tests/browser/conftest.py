"""A server on an empty database, and a real browser on its first page."""

import os
import re
import shutil
import signal
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

PROGRAM = os.environ.get("TWINSIM", Path(__file__).parents[2] / "target/debug/twinsim")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
PATIENCE_MS = int(os.environ.get("PATIENCE_MS", "120000"))
FLAG_OR_KEY = re.compile(r"--[a-z]|\[(OpenM|Random|Microdata|Parameter|Columns|Codes)\]|SubValues")

expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)


@pytest.fixture
def twinsim(tmp_path):
    """Runs a command in the server's folder, and gives what it printed."""
    return lambda *args: subprocess.check_output([PROGRAM, *args], cwd=tmp_path, text=True)


@pytest.fixture
def serve(tmp_path):
    """Starts a server, and gives its process and its address."""
    servers = []

    def serve():
        command = [PROGRAM, "serve", "--port", "0", "--no-open"]
        server = subprocess.Popen(
            command, cwd=tmp_path, stdout=subprocess.PIPE, text=True, start_new_session=True
        )
        servers.append(server)
        return server, server.stdout.readline().strip()

    yield serve
    for server in servers:
        with server, suppress(ProcessLookupError):
            os.killpg(server.pid, signal.SIGTERM)


@pytest.fixture
def page(browser, serve):
    _, address = serve()
    context = browser.new_context(base_url=address, viewport={"width": 1280, "height": 900})
    context.grant_permissions(["clipboard-read", "clipboard-write"])
    context.set_default_timeout(PATIENCE_MS)
    errors = []
    context.on("weberror", lambda error: errors.append(error.error))
    context.on("console", lambda line: "Policy" in line.text and errors.append(line.text))
    page = context.new_page()
    page.goto(address)
    yield page
    context.close()
    assert errors == []


@pytest.fixture
def look(page):
    """Checks that the page fits a desk and a telephone, and speaks of no flag or key.

    With $SHOTS, saves pictures there.
    """

    def look(name):
        assert not FLAG_OR_KEY.search(page.locator("main").text_content()), name
        for width in (390, 1280):
            page.set_viewport_size({"width": width, "height": 900})
            if folder := os.environ.get("SHOTS"):
                page.screenshot(path=f"{folder}/{name}-{width}.png", full_page=True)
            assert page.evaluate("document.documentElement.scrollWidth") <= width, name
            # A list must not scroll sideways, as a table of numbers may.
            for box in page.locator(".table.full").all():
                assert box.evaluate("box => box.scrollWidth <= box.clientWidth"), name

    return look
