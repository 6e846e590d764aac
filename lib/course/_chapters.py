"""Find chapters by number, and read what a notebook says about itself."""

import re
from collections.abc import Iterator, Sequence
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


def in_reading_order(paths: Sequence[Path]) -> list[Path]:
    """Sort each part as the start page's map does: 5.5, for one, follows 5.1."""
    page = (NOTEBOOKS / START_PAGE).read_text(encoding="utf-8") + str([path.name for path in paths])
    return sorted(paths, key=lambda path: (path.parent, page.index(path.name)))


def has_tag(cell: Any, tag: str) -> bool:
    return tag in cell.metadata.get("tags", [])


def title(notebook: Any) -> str:
    """The text of the notebook's first heading."""
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    heading = re.search(r"^#+ +(.+)", prose, re.M)
    return heading[1] if heading else "Untitled"


def exercise_ids(notebook: Any) -> list[str]:
    """The ids that the answer cells check, in order."""
    code = [cell.source for cell in notebook.cells if has_tag(cell, "answer")]
    return re.findall(r"check\(\s*\"([^\"]+)\"", "\n".join(code))


def read(path: Path) -> Any:
    """The notebook at `path`, or an error that names the file."""
    import nbformat

    try:
        return nbformat.reads(path.read_text(encoding="utf-8-sig"), as_version=4)
    except Exception as error:  # nbformat lets many kinds through on a damaged file.
        reason = str(error).partition("\n")[0][:120]
        raise ValueError(f"{path.name} cannot be read as a notebook: {reason}") from None


def slide_type(cell: Any) -> str:
    """The cell's slide type. A cell that a reader added has none, and joins the current slide."""
    return cell.metadata.get("slideshow", {}).get("slide_type") or "-"


def draws_figure(cell: Any) -> bool:
    return any("image/png" in output.get("data", {}) for output in cell.get("outputs", []))


def with_progress(paths: Sequence[Path], doing: str) -> Iterator[Path]:
    """Yield the paths, printing a line as each is started."""
    for count, path in enumerate(paths, 1):
        print(f"[{count}/{len(paths)}] {doing} {path.name}", flush=True)
        yield path


def unlink_others(notebook: Any, path: Path, exported: Sequence[Path]) -> None:
    """Turn each link to a file that is left out of an export into plain text."""
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = unlinked(cell.source, path, exported)


def unlinked(markdown: str, path: Path, exported: Sequence[Path]) -> str:
    def keep_or_flatten(link: re.Match[str]) -> str:
        return link[0] if (path.parent / link[2]).resolve() in exported else link[1]

    pattern = r"\[([^][]+)\]\((?!https?:)([\w./-]+\.(?:ipynb|md|txt))\)"
    return re.sub(pattern, keep_or_flatten, markdown)
