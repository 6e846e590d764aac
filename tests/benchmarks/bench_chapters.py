"""How long a reader waits: for a chapter, for its first cell, and for a slider."""

import ast
import compileall
import os
import subprocess
import sys
import time

import nbformat
from nbclient import NotebookClient

from lib._paths import ROOT
from lib.course._chapters import all_notebooks, number, read
from lib.course._explore import TRY_ENDS_VARIABLE
from lib.course._kernel import own_kernel

BARE_IMPORT = "import numpy, scipy.stats, pandas, matplotlib.pyplot"
# Runs in the kernel. Each control's two ends are drawn three times, and the least time is kept.
TIME_REDRAWS = """
import timeit as _timeit, lib.course._explore as _explore
_redraws = []
def _time_ends(draw, choices, start):
    for name, values in choices.items():
        for value in (values[0], values[-1]):
            redraw = lambda: _explore._render(draw, start | {name: value})
            _redraws.append(_timeit.repeat(redraw, number=1, repeat=3))
_explore._try_ends = _time_ends
"""


def run_chapter(path):
    """Seconds for the whole chapter, kernel start included, and for its slowest redraw."""
    notebook = read(path)
    new_cell = nbformat.v4.new_code_cell
    notebook.cells = [new_cell(TIME_REDRAWS), *notebook.cells, new_cell("print(_redraws)")]
    client = NotebookClient(
        notebook, km=own_kernel(), resources={"metadata": {"path": path.parent}}
    )
    start = time.perf_counter()
    client.execute(env=os.environ | {TRY_ENDS_VARIABLE: "1"}, cleanup_kc=True)
    seconds = time.perf_counter() - start
    redraws = ast.literal_eval(notebook.cells[-1].outputs[0].text)
    return seconds - sum(map(sum, redraws)), max(map(min, redraws), default=0)


def first_cell_ratio(path):
    """The first cell against the bare import, each in a new process, turn about."""
    first = next(cell.source for cell in read(path).cells if cell.cell_type == "code")
    best = {first: float("inf"), BARE_IMPORT: float("inf")}
    for code in [*best] * 3:
        start = time.perf_counter()
        subprocess.run([sys.executable, "-c", code], check=True)
        best[code] = min(best[code], time.perf_counter() - start)
    return best[first] / best[BARE_IMPORT]


def run():
    # The bare import reads cached bytecode. So does a reader's `lib`, after its first use.
    compileall.compile_dir(ROOT / "lib", quiet=1)
    yield "| Chapter | Whole (s) | Slowest redraw (s) | First cell (ratio) |\n|---|---|---|---|"
    for path in all_notebooks():
        print(f"Timing {path.name}", file=sys.stderr)
        figures = [*run_chapter(path), first_cell_ratio(path)]
        targets = [45 if number(path).startswith("8.") else 20, 0.3, 1.2]
        cells = [
            f"{figure:.2f}{', missed' if figure > target else ''}"
            for figure, target in zip(figures, targets, strict=True)
        ]
        yield f"| {number(path)} | {' | '.join(cells)} |"
