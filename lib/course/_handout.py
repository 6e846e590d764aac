"""Student copies of the notebooks, without the solutions."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from lib._paths import NOTEBOOKS
from lib.course._chapters import has_tag, read, unlink_others, with_progress
from lib.course._files import export
from lib.course._refresh import serialise


def without_solutions(notebook: Any) -> Any:
    notebook.cells = [cell for cell in notebook.cells if not has_tag(cell, "solution")]
    return notebook


def write_handouts(paths: Sequence[Path], out: Path) -> None:
    """Write each notebook under its part's folder, so that links between handouts work."""
    files = {}
    for path in with_progress(paths, "Writing"):
        notebook = without_solutions(read(path))
        unlink_others(notebook, path, paths)
        files[path.relative_to(NOTEBOOKS).as_posix()] = serialise(notebook)
    export(out, files)
