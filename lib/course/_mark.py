"""Run handed-in notebooks and list which exercises each got right. This runs students' code."""

import csv
import io
import re
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from nbclient import NotebookClient
from nbclient.exceptions import CellTimeoutError, DeadKernelError

from lib.course._chapters import number, read, with_progress
from lib.course._check import VERDICT_METADATA
from lib.course._files import export, require_writable
from lib.course._handout import without_solutions
from lib.course._kernel import own_kernel
from lib.course._keys import chapter_keys

SHEET = "marks.csv"


@dataclass
class _Result:
    """One notebook: the chapters it is about, its last verdict on each exercise, and its fate."""

    chapters: set[str] = field(default_factory=set)
    right: dict[str, bool] = field(default_factory=dict)
    status: str = "ran"
    detail: str = ""


class _Marker(NotebookClient):
    """Keeps verdicts and the first error, and no other output: a runaway loop may print forever."""

    result: _Result

    def output(
        self, outs: list[Any], msg: dict[str, Any], display_id: Any, cell_index: int
    ) -> None:
        content = msg["content"]
        if verdict := content.get("metadata", {}).get(VERDICT_METADATA):
            self.result.right[verdict["exercise"]] = verdict["status"] == "right"
        elif msg["msg_type"] == "error" and self.result.status == "ran":
            self.result.status = "error"
            self.result.detail = f"{_name(self.nb, cell_index)}: {content['ename']}"
            self.result.detail += f": {content['evalue']}"[:200]


def mark_folder(folder: Path, chapters: Sequence[Path], out: Path, seconds: float) -> Path:
    """Mark every notebook under `folder`: on `chapters`, or else on those that it mentions."""
    if not folder.is_dir():
        raise ValueError(f"{folder} is not a folder. Name the one that holds the notebooks.")
    paths = [path for path in sorted(folder.rglob("*")) if _is_handed_in(path, folder)]
    if not paths:
        raise ValueError(f"{folder} holds no .ipynb file. If they came as a zip, unpack it first.")
    require_writable(out, SHEET)
    results = {}
    for path in with_progress(paths, "Marking"):
        result = results[path.relative_to(folder).as_posix()] = _mark(path, seconds)
        result.chapters = set(map(number, chapters)) or result.chapters
        if result.status != "ran":
            print(f"      {result.status}: {result.detail}", flush=True)
    export(out, {SHEET: _sheet(results)})
    return out / SHEET


def _is_handed_in(path: Path, folder: Path) -> bool:
    # Checkpoints, and the shadows that macOS puts in a zip, are not a student's work.
    litter = (".ipynb_checkpoints", "._", "__MACOSX")
    parts = path.relative_to(folder).parts
    return path.suffix.lower() == ".ipynb" and not any(part.startswith(litter) for part in parts)


def _mark(path: Path, seconds: float) -> _Result:
    try:
        notebook = read(path)
        notebook.metadata = {}
        # A solution cell checks its own answer, which would earn the mark.
        without_solutions(notebook)
        code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    except (ValueError, AttributeError, TypeError) as error:
        return _Result(status="unreadable", detail=str(error))
    result = _Result(set(re.findall(r"check\(\s*[\"']([\d.]+)-", code)))
    _run(notebook, seconds, result)
    if not result.chapters and result.status == "ran":
        result.status, result.detail = "no exercises", "It never calls check."
    return result


def _run(notebook: Any, seconds: float, result: _Result) -> None:
    deadline, running = time.monotonic() + seconds, [0]
    # An empty working folder, so that what one notebook writes cannot reach the next.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        marker = _Marker(
            notebook,
            km=own_kernel(),
            allow_errors=True,
            store_widget_state=False,
            shutdown_kernel="immediate",
            timeout_func=lambda cell: max(deadline - time.monotonic(), 0.001),
            on_cell_execute=lambda cell, cell_index: running.append(cell_index),
            resources={"metadata": {"path": scratch}},
        )
        marker.result = result
        try:
            marker.execute(cleanup_kc=True)
        except CellTimeoutError:
            result.status = "timed out"
            result.detail = f"{_name(notebook, running[-1])} was running after {seconds:g} s."
        except DeadKernelError:
            result.status, result.detail = (
                "crashed",
                f"{_name(notebook, running[-1])} ended Python.",
            )
        except Exception as error:  # Whatever one notebook does, the rest must be marked.
            result.status, result.detail = "crashed", f"{type(error).__name__}: {error}"[:200]


def _name(notebook: Any, index: int) -> str:
    first_line = notebook.cells[index].source.strip().partition("\n")[0][:40]
    return f"The cell starting {first_line!r}"


def _sheet(results: dict[str, _Result]) -> bytes:
    chapters = sorted({chapter for result in results.values() for chapter in result.chapters})
    keys = {chapter: list(chapter_keys(chapter)) for chapter in chapters}
    columns = ["file", "status", "right", "out_of", *sum(keys.values(), []), "detail"]
    text = io.StringIO()
    writer = csv.DictWriter(text, columns)
    writer.writeheader()
    for name, result in results.items():
        asked = [exercise for chapter in result.chapters for exercise in keys[chapter]]
        marks = {exercise: int(result.right.get(exercise, False)) for exercise in asked}
        about = {"file": _as_text(name), "status": result.status, "detail": _as_text(result.detail)}
        writer.writerow(about | marks | {"right": sum(marks.values()), "out_of": len(marks)})
    # The byte order mark makes Excel read accented names as UTF-8.
    return text.getvalue().encode("utf-8-sig", errors="replace")


def _as_text(text: str) -> str:
    """Stop a spreadsheet from taking the text for a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
