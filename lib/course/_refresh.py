"""Re-run a notebook and save it in the one form that gives no diff when nothing changed."""

import os
from pathlib import Path
from typing import Any

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError

from lib.course._chapters import has_tag, read
from lib.course._explore import TRY_ENDS_VARIABLE, WIDGET_VIEW
from lib.course._files import write_atomically
from lib.course._kernel import own_kernel

_METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}
_SECONDS_PER_CELL = 600


def refresh(path: Path) -> None:
    """Run the notebook from the top and save it. If a cell fails, the file stays as it was."""
    notebook = read(path)
    client = NotebookClient(
        notebook,
        km=own_kernel(),
        timeout=_SECONDS_PER_CELL,
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
        resources={"metadata": {"path": str(path.parent)}},
    )
    try:
        client.execute(env=os.environ | {TRY_ENDS_VARIABLE: "1"}, cleanup_kc=True)
    except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
        raise ValueError(f"{path.name} failed and was left as it was.\n{error}") from None
    normalise(notebook)
    write_atomically(path, serialise(notebook))


def serialise(notebook: Any) -> bytes:
    return (nbformat.writes(notebook) + "\n").encode()


def normalise(notebook: Any) -> None:
    """Drop what depends on the machine or the editor, and fold the solutions."""
    notebook.metadata = nbformat.from_dict(_METADATA)
    notebook.cells = [cell for cell in notebook.cells if cell.source.strip()]
    for cell in notebook.cells:
        kept = {key: cell.metadata[key] for key in ("slideshow", "tags") if cell.metadata.get(key)}
        cell.metadata = nbformat.from_dict(kept)
        if cell.cell_type != "code":
            continue
        if has_tag(cell, "solution"):
            # JupyterLab folds on the metadata, and the book on the tag.
            cell.metadata.jupyter = {"source_hidden": True}
            cell.metadata.tags = sorted({*cell.metadata.tags, "hide-cell"})
        for output in cell.outputs:
            # A saved widget has no kernel behind it: Lab would show an error, not the picture.
            output.get("data", {}).pop(WIDGET_VIEW, None)
