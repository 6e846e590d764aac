"""Find chapters by number, and read what a notebook says about itself."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from lib._paths import NOTEBOOKS

START_PAGE = "00-start-here.ipynb"


def number(path: Path) -> str:
    """'3.3' for 3.3-panjer-and-approximations.ipynb, and '0' for the start page."""
    return "0" if path.name == START_PAGE else path.name.partition("-")[0]


def all_notebooks(root: Path = NOTEBOOKS) -> list[Path]:
    """The start page and then every chapter, in the course's order."""
    # Lab's "Duplicate" makes 1.1-name-Copy1.ipynb, which is the reader's and not a chapter.
    chapters = [
        path
        for path in root.glob("[0-9]*/*.ipynb")
        if re.fullmatch(r"\d+\.\d+-[a-z0-9-]+", path.stem)
    ]
    chapters.sort(key=lambda path: ([int(n) for n in number(path).split(".")], path.name))
    return [*root.glob(START_PAGE), *chapters]


def select(wanted: Sequence[str], root: Path = NOTEBOOKS) -> list[Path]:
    """The notebooks named by chapter ('3.3'), part ('3') or file name; all if none is named."""
    notebooks = all_notebooks(root)
    chosen: set[Path] = set()
    for name in wanted:
        found = [
            path
            for path in notebooks
            if Path(name).name in (number(path), number(path).split(".")[0], path.stem, path.name)
        ]
        if not found:
            known = ", ".join(number(path) for path in notebooks)
            raise ValueError(f"There is no chapter or part {name!r}. The chapters are {known}.")
        chosen.update(found)
    return [path for path in notebooks if path in chosen or not wanted]


def has_tag(cell: Any, tag: str) -> bool:
    return tag in cell.metadata.get("tags", [])


def title(notebook: Any) -> str:
    """The text of the notebook's first heading."""
    return notebook.cells[0].source.splitlines()[0].lstrip("# ")


def exercise_ids(notebook: Any) -> list[str]:
    """The ids that the answer cells check, in order."""
    code = [cell.source for cell in notebook.cells if has_tag(cell, "answer")]
    return re.findall(r"check\(\s*\"([^\"]+)\"", "\n".join(code))
