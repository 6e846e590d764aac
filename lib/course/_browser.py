"""Look at exported decks in headless Chromium."""

import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from lib._paths import ASSETS
from lib.course._chapters import with_progress

_BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")


def find_browser() -> str | None:
    return next(filter(None, map(shutil.which, _BROWSERS)), None)


@contextmanager
def browser_page(width: int = 1280, height: int = 720) -> Iterator[Any]:
    """A page in the machine's own Chromium. Playwright's download of one is never used."""
    from playwright.sync_api import sync_playwright

    if (program := find_browser()) is None:
        raise ValueError(f"This needs a browser on the PATH: one of {', '.join(_BROWSERS)}.")
    # Chromium's sandbox cannot start as root, nor on the usual CI runners.
    sandbox = not os.environ.get("CI") and getattr(os, "geteuid", lambda: 1)() != 0
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, chromium_sandbox=sandbox)
        try:
            context = browser.new_context(viewport={"width": width, "height": height})
            context.set_default_timeout(180_000)
            yield context.new_page()
        finally:
            browser.close()


def block_outside_requests(page: Any) -> list[str]:
    """Stop every web request that the page makes, and return the list that collects them."""
    asked: list[str] = []

    def stop(route: Any) -> None:
        asked.append(route.request.url)
        route.abort()

    page.context.route(lambda url: url.startswith("http"), stop)
    return asked


def deck_faults(decks: Sequence[Path]) -> list[str]:
    """Each slide that overflows 1280 x 720, formula that fails, and request for the network."""
    script = (ASSETS / "find-faults.js").read_text(encoding="utf-8")
    faults = []
    with browser_page() as page:
        asked = block_outside_requests(page)
        for path in with_progress(decks, "Checking"):
            page.goto(path.resolve().as_uri())
            page.wait_for_selector(".reveal.ready")
            found = page.evaluate(script) + [f"asks the network for {url}" for url in asked]
            faults += [f"{path.stem}, {fault}" for fault in found]
            asked.clear()
    return faults
