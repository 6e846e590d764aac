import shutil
import subprocess
import sys

import pytest

from lib._paths import NOTEBOOKS
from lib.course._chapters import START_PAGE
from lib.course._refresh import refresh


def test_a_second_refresh_changes_nothing(tmp_path):
    path = tmp_path / START_PAGE
    shutil.copy(NOTEBOOKS / START_PAGE, path)
    refresh(path)
    first = path.read_bytes()
    refresh(path)
    assert path.read_bytes() == first and b"widget-view" not in first


def test_a_failing_cell_leaves_the_file_as_it_was(tmp_path, save_notebook):
    path = save_notebook(tmp_path / "a.ipynb", "print(1)", "1 / 0")
    before = path.read_bytes()
    with pytest.raises(ValueError, match="(?s)left as it was.*ZeroDivisionError"):
        refresh(path)
    assert path.read_bytes() == before


def test_nbval_notices_one_changed_digit(tmp_path, save_notebook):
    path = save_notebook(tmp_path / "a.ipynb", "print(1 / 8)", "print(1 / 16)")
    refresh(path)
    path.write_text(path.read_text().replace("0.0625", "0.0626"))
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", path.name]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "1 failed, 1 passed" in done.stdout
