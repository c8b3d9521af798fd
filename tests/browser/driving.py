"""A real server on loopback, and a real browser to drive it."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

from playwright.sync_api import expect

from tests.fleets import ROOT

PATIENCE = 60  # seconds
_FRUGAL = ["--disable-gpu", "--js-flags=--no-opt --no-maglev"]
expect.set_options(timeout=1000 * PATIENCE)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def running(port, *arguments, folder=ROOT, **environment):
    """A Python process that listens on `port`."""
    process = subprocess.Popen([sys.executable, *map(str, arguments)], cwd=folder, env=os.environ | environment)
    try:
        deadline = time.monotonic() + PATIENCE
        while not _listens(port):
            assert process.poll() is None, "the server stopped"
            assert time.monotonic() < deadline, "the server did not start"
            time.sleep(0.1)
        yield f"http://localhost:{port}"
    finally:
        process.kill()
        process.wait()


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def serving(database, *options, port=None, **environment):
    port = port or free_port()
    command = ("-m", "fleet", "serve", "--db", database, "--port", port, "--no-browser", *options)
    return running(port, *command, **environment)


def launch(playwright, frugal=False):
    """The system's Chromium or Chrome if there is one, else Playwright's own. It can look up no other host.

    A `frugal` one has no window and optimises no script. That saves tests a quarter of its work, and is not for timing.
    """
    names = ["chromium-headless-shell"] * frugal + ["chromium", "chromium-browser", "google-chrome"]
    return playwright.chromium.launch(
        executable_path=next(filter(None, map(shutil.which, names)), None),
        args=["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost", *_FRUGAL * frugal],
    )


def settle(page):
    page.wait_for_timeout(300)
    page.wait_for_selector("[data-test-script-state=notRunning]")


def click(page, name, role="button"):
    settle(page)
    page.get_by_role(role, name=name).first.click()


def choose(page, label, option):
    settle(page)
    field = page.get_by_role("combobox", name=label).first
    field.click()
    field.fill(option)
    page.get_by_role("option", name=option).first.click()


def field(page, label):
    return page.get_by_role("textbox", name=label, exact=True).first


def fill(page, values):
    settle(page)
    for label, value in values.items():
        field(page, label).fill(value)


def upload(page, file):
    settle(page)
    page.locator("input[type=file]").set_input_files(file)


def shows(page, text):
    expect(page.get_by_text(text).filter(visible=True).first).to_be_visible()


def lists(page, text):
    """The data grid is a canvas, with a table inside it for screen readers."""
    expect(page.locator("canvas td", has_text=text).first).to_be_attached()
