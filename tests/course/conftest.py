import nbformat
import pytest

from lib.course._browser import browser_page, find_browser


@pytest.fixture
def page():
    if find_browser() is None:
        pytest.skip("There is no Chromium on the PATH.")
    with browser_page() as page:
        yield page


@pytest.fixture
def save_notebook():
    """Save a notebook whose cells are given as code, or as ready-made cells."""

    def save(path, *cells):
        made = [
            nbformat.v4.new_code_cell(cell) if isinstance(cell, str) else cell for cell in cells
        ]
        path.parent.mkdir(parents=True, exist_ok=True)
        nbformat.write(nbformat.v4.new_notebook(cells=made), path)
        return path

    return save
