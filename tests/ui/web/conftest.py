"""A real browser: Chromium, or Firefox if OPTDESIGN_BROWSER says so. Without it the tests that need one skip, unless
OPTDESIGN_REQUIRE_BROWSER is set."""

import os
import shutil
import signal
import subprocess
import sys

import pytest
from playwright.sync_api import expect, sync_playwright

import optdesign as od

PROGRAMS = {
    "chromium": ("chromium", "chromium-browser", "google-chrome"),
    "firefox": ("firefox-esr", "firefox"),
}
PATIENCE = 90_000  # ms


@pytest.fixture(scope="module")
def browser():
    name = os.environ.get("OPTDESIGN_BROWSER", "chromium")
    path = next(filter(None, map(shutil.which, PROGRAMS[name])), None)
    if path is None:
        (pytest.fail if os.environ.get("OPTDESIGN_REQUIRE_BROWSER") else pytest.skip)(
            f"no {name} on the PATH"
        )
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as driver:
        if name == "firefox":
            yield driver.firefox.launch(channel="moz-firefox", executable_path=path)
        else:
            yield driver.chromium.launch(
                executable_path=path, args=["--disable-background-networking"]
            )


@pytest.fixture
def visit(browser):
    """Open an address. Afterwards there must have been no script error, no dialog and no request to anywhere else."""
    page, trouble = browser.new_page(viewport={"width": 1366, "height": 900}), []
    page.set_default_timeout(PATIENCE)
    page.on(
        "console", lambda message: trouble.append(message.text) if message.type == "error" else None
    )
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("dialog", lambda dialog: trouble.append(dialog))
    own = ("file:", "data:", "blob:", "http://127.0.0.1:")
    page.on(
        "request",
        lambda request: None if request.url.startswith(own) else trouble.append(request.url),
    )

    def go(address, width=1366):
        page.set_viewport_size({"width": width, "height": 900})
        page.goto(address)
        page.wait_for_selector("body[data-ready]")
        return page

    yield go
    found = list(trouble)
    page.close()
    assert found == []


@pytest.fixture
def opened(visit):
    return lambda study, width=1366: visit(
        od.write_report(study, "report.html").absolute().as_uri(), width
    )


@pytest.fixture
def explore():
    """Start the command, and return its address. Afterwards Ctrl-C must end it cleanly."""
    started = []

    def start(*arguments):
        command = [
            sys.executable,
            "-m",
            "optdesign",
            "explore",
            *map(str, arguments),
            "--no-browser",
        ]
        started.append(
            subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
        )
        return started[-1].stdout.readline().strip()

    yield start
    for process in started:
        process.send_signal(signal.SIGINT)
        try:
            _, said = process.communicate(timeout=60)
        finally:
            process.kill()
        assert process.returncode == 0 and "Traceback" not in said, said
