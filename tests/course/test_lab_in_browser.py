"""Real JupyterLab, started by the `course` command and driven in headless Chromium."""

import json
import os
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from lib._paths import ROOT

PATIENCE = 180_000


def listening_server(tmp_path, log):
    if "is running at" not in log.read_text():
        return None
    server = json.loads(next(tmp_path.glob("JUPYTER_RUNTIME_DIR/jpserver-*.json")).read_text())
    # Jupyter announces its address a moment before it listens there.
    try:
        socket.create_connection((server["hostname"], server["port"])).close()
    except ConnectionRefusedError:
        return None
    return server


@contextmanager
def course(tmp_path, *words):
    """Yield Lab's own record of itself: its address and token."""
    home = {name: str(tmp_path / name) for name in ("JUPYTER_RUNTIME_DIR", "JUPYTER_CONFIG_DIR")}
    flags = ["--out", str(tmp_path / "my course"), "--no-browser", "--allow-root", "--port", "0"]
    log = tmp_path / "log"
    with log.open("w") as file:
        command = [sys.executable, "-m", "lib.course", *words, *flags]
        process = subprocess.Popen(command, cwd=ROOT, env=os.environ | home, stderr=file)
    try:
        deadline = time.monotonic() + PATIENCE / 1000
        while not (server := listening_server(tmp_path, log)):
            assert process.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.2)
        yield server
    finally:
        process.terminate()
        process.wait(60)


def move_slider(page, panel):
    picture = panel.locator("img")
    before = picture.get_attribute("src")
    panel.locator(".noUi-handle").first.focus()
    page.keyboard.press("ArrowRight")
    expect(picture).not_to_have_attribute("src", before, timeout=PATIENCE)


def test_a_student_runs_a_chapter_moves_a_slider_and_answers(page, tmp_path):
    # Tall enough that Lab, which draws only the cells in view, draws them all.
    page.set_viewport_size({"width": 1200, "height": 16_000})
    with course(tmp_path, "open", "1.1") as server:
        assert server["hostname"] in ("localhost", "127.0.0.1")
        with pytest.raises(urllib.error.HTTPError, match="403"):
            urllib.request.urlopen(f"{server['url']}api/contents")

        page.goto(f"{server['url']}?token={server['token']}")
        page.get_by_text("| Idle").wait_for()
        page.get_by_role("menuitem", name="Run").click()
        page.get_by_text("Run All Cells", exact=True).click()
        page.locator(".jp-CodeCell .jp-InputPrompt", has_text="[*]").first.wait_for()
        expect(page.locator(".jp-InputPrompt", has_text="[*]")).to_have_count(0, timeout=PATIENCE)
        assert not page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count()
        assert not page.locator(".jp-Dialog, .jp-toast-message").count()
        expect(page.get_by_text("Averaging the four vans")).to_be_hidden()
        move_slider(page, page.locator(".widget-vbox").first)

        cell = page.locator(".jp-CodeCell", has_text="fleet_rate")
        for answer, reply in {"3 / 4": "claims per van", "3 / 6": "✓ Right."}.items():
            cell.locator(".cm-content").fill(
                f'fleet_rate = {answer}\ncheck("1.1-claim-rate", fleet_rate)'
            )
            page.keyboard.press("Control+Enter")
            expect(cell.locator(".jp-OutputArea")).to_contain_text(reply, timeout=PATIENCE)


def test_an_instructor_gets_large_live_slides(page, tmp_path):
    with course(tmp_path, "present", "0") as server:
        page.goto(f"{server['url']}?token={server['token']}")
        page.wait_for_selector("body.presenting", state="attached")
        text = page.locator("p", has_text="How much should an insurer charge")
        assert text.evaluate("part => parseFloat(getComputedStyle(part).fontSize)") >= 24
        panel = page.locator(".widget-vbox").first
        for _ in range(6):
            if not panel.is_visible():
                page.keyboard.press("Space")
                page.wait_for_timeout(700)
        move_slider(page, panel)
