"""The decks and the book. `.ci/run` builds both for the whole course; these try a sample."""

import nbformat
import pytest

from lib.course._browser import block_outside_requests, deck_faults, find_browser
from lib.course._cli import main

pytest.importorskip("myst_nb", reason="`python start.py book` installs the publishing tools.")

from lib.course._slides import export_slides


def slide(source, kind="slide"):
    return nbformat.v4.new_markdown_cell(source, metadata={"slideshow": {"slide_type": kind}})


@pytest.mark.skipif(find_browser() is None, reason="There is no Chromium on the PATH.")
def test_the_slide_check_finds_each_kind_of_fault(tmp_path, save_notebook):
    cells = [
        slide("# Sound\n\n$a < b$ and $$\\frac12$$"),
        slide("long notes\n\n" * 50, "notes"),
        slide("a line\n\n" * 30),
        slide("$$" + "x + " * 80 + "x$$"),
        slide("$\\nosuchcommand$"),
        slide("half a $formula"),
    ]
    decks = export_slides([save_notebook(tmp_path / "a.ipynb", *cells)], tmp_path / "out")
    faults = deck_faults(decks)
    expected = {2: "too tall", 3: "too wide", 4: "Undefined control", 5: "unmatched"}
    assert len(faults) == len(expected)
    for fault, (place, kind) in zip(faults, expected.items(), strict=True):
        assert f"slide {place} " in fault and kind in fault


def test_the_speaker_sees_the_notes_of_a_deck_opened_from_disk(tmp_path, save_notebook, page):
    path = save_notebook(tmp_path / "a.ipynb", slide("# Title"), slide("Say $x$ aloud", "notes"))
    page.goto(export_slides([path], tmp_path / "out")[0].as_uri())
    page.wait_for_selector(".reveal.ready")
    assert page.get_by_text("aloud").is_hidden()
    with page.expect_popup() as opened:
        page.keyboard.press("s")
    opened.value.locator(".speaker-controls-notes svg").wait_for()
    assert "aloud" in opened.value.locator(".speaker-controls-notes").inner_text()


def test_the_book_works_from_disk_on_a_phone(tmp_path, page):
    assert main(["book", "1.1", "--out", str(tmp_path)]) == 0
    asked = block_outside_requests(page)
    page.set_viewport_size({"width": 375, "height": 700})
    (chapter,) = tmp_path.glob("notebooks/*/1.1*.html")
    page.goto(chapter.as_uri())
    page.wait_for_function("window.MathJax?.startup?.promise?.then(() => true)")
    assert page.locator(".math").count() == page.locator(".math mjx-container").count() > 100
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert page.get_by_text("Averaging the four vans").is_hidden()
    assert page.get_by_text("# Solution").first.is_hidden()
    download = page.get_by_text("Download this notebook").get_attribute("href")
    assert nbformat.read(chapter.parent / download, 4).cells[0].source.startswith("# 1.1")
    page.goto(f"{(tmp_path / 'search.html').as_uri()}?q=Slutsky")
    page.locator("#search-results a", has_text="Maximum likelihood").first.wait_for()
    assert "crude_rates" in (tmp_path / "reference/lib.estimation.html").read_text(encoding="utf-8")
    assert not asked
