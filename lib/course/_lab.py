"""Open the course in JupyterLab, to read or to present."""

import json
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import quote

from lib._paths import ASSETS, DATA, DOCS, IN_CHECKOUT, NOTEBOOKS, ROOT
from lib.course._chapters import draws_figure, read, with_progress
from lib.course._files import read_tree, write_ours


def open_course(first: Path, folder: Path | None, flags: Sequence[str]) -> int:
    """Run Lab on the checkout, or on the reader's own copy of the course, until it is stopped."""
    if folder is None and IN_CHECKOUT:
        folder = ROOT
    else:
        folder = folder or Path.home() / "actuarial-course"
        copy_course(folder)
    return _run_lab(folder, first.relative_to(ROOT).as_posix(), flags, {})


def copy_course(folder: Path) -> None:
    """Put the notebooks, data and docs in `folder`, bringing unchanged ones up to date."""
    if folder.resolve() == ROOT:
        return
    files: dict[str, bytes] = {}
    for source in (NOTEBOOKS, DATA, DOCS):
        files |= read_tree(source, f"{source.name}/")
    print(f"Your copy of the course is in {folder}", flush=True)
    _report_kept(write_ours(folder, files))


def present(paths: Sequence[Path], folder: Path, flags: Sequence[str]) -> int:
    """Show the first notebook as a live deck. Lab gets copies, so a lecture changes no chapter."""
    from jupyterlab.commands import get_app_dir

    copies = {
        path.relative_to(NOTEBOOKS).as_posix(): _for_the_screen(path)
        for path in with_progress(paths, "Preparing")
    }
    _report_kept(write_ours(folder, copies))
    print("The chapter runs once, then the slides start. Space moves on; Shift+Esc leaves them.")
    # Lab remembers deck mode and open tabs. Settings of its own keep that out of ordinary use.
    with tempfile.TemporaryDirectory() as scratch:
        pages = _pages(Path(get_app_dir(), "static"))
        extra = (ASSETS / "present.html").read_text(encoding="utf-8")
        pages["index.html"] = pages["index.html"].replace("</body>", f"{extra}</body>")
        for name, page in pages.items():
            Path(scratch, name).write_text(page, encoding="utf-8")
        _write_setting(
            Path(scratch, "settings"), "notebook-extension/tracker", windowingMode="none"
        )
        options = {
            "templates_dir": scratch,
            "user_settings_dir": str(Path(scratch, "settings")),
            "workspaces_dir": str(Path(scratch, "workspaces")),
            "expose_app_in_browser": "True",
        }
        return _run_lab(folder, next(iter(copies)), flags, options)


def _pages(folder: Path) -> dict[str, str]:
    return {path.name: path.read_text(encoding="utf-8") for path in folder.glob("*.html")}


def _write_setting(folder: Path, plugin: str, **values: str) -> None:
    path = folder / "@jupyterlab" / f"{plugin}.jupyterlab-settings"
    path.parent.mkdir(parents=True)
    path.write_text(json.dumps(values), encoding="utf-8")


def _for_the_screen(path: Path) -> bytes:
    from lib.course._refresh import serialise

    notebook = read(path)
    for cell in filter(draws_figure, notebook.cells):
        cell.metadata.jupyter = {"source_hidden": True}
    return serialise(notebook)


def _report_kept(names: Sequence[str]) -> None:
    for name in names:
        print(f"Kept your version of {name}. Rename it to get the course's as well.", flush=True)


def _run_lab(root: Path, page: str, flags: Sequence[str], options: dict[str, str]) -> int:
    options = {
        "default_url": f"/lab/tree/{quote(page)}",
        "app_settings_dir": str(ASSETS / "lab"),
        "news_url": "",
        "check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
    } | options
    ours = {f"--LabApp.{name}": value for name, value in options.items()}
    ours["--ServerApp.root_dir"] = str(root.resolve())
    # Jupyter refuses an option that is given twice, and the user's should win.
    given = {flag.partition("=")[0] for flag in flags}
    given |= {"--ServerApp.root_dir"} if "--notebook-dir" in given else set()
    settings = [f"{name}={value}" for name, value in ours.items() if name not in given]
    command = [sys.executable, "-m", "jupyterlab", *settings, *flags]
    # This environment's kernel must win over another "python3" that the user has registered.
    lab = subprocess.Popen(command, env=os.environ | {"JUPYTER_PREFER_ENV_PATH": "1"})
    # Ctrl+C reaches Lab too, which asks before it stops.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: lab.terminate())
    return lab.wait()
