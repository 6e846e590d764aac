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
from lib.course._files import read_tree, write_atomically, write_ours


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
    copies = {
        path.relative_to(NOTEBOOKS).as_posix(): _for_the_screen(path)
        for path in with_progress(paths, "Preparing")
    }
    _report_kept(write_ours(folder, copies))
    print("The chapter runs once, then the slides start. Space moves on; Shift+Esc leaves them.")
    # Settings and a workspace of its own keep a lecture from changing how Lab opens afterwards.
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        _write_pages_with_presenter(scratch)
        # Lab normally draws only the cells in view, and a slide may need any of them.
        setting = scratch / "@jupyterlab/notebook-extension/tracker.jupyterlab-settings"
        write_atomically(setting, json.dumps({"windowingMode": "none"}).encode())
        options = dict.fromkeys(("templates_dir", "user_settings_dir", "workspaces_dir"), name)
        options["expose_app_in_browser"] = "True"
        return _run_lab(folder, next(iter(copies)), flags, options)


def _write_pages_with_presenter(folder: Path) -> None:
    """Copy Lab's page templates, adding our style and script to the main one."""
    from jupyterlab.commands import get_app_dir

    style, script = ((ASSETS / name).read_bytes() for name in ("present.css", "present.js"))
    extra = b"{%% raw %%}<style>%b</style><script>%b</script>{%% endraw %%}" % (style, script)
    for path in Path(get_app_dir(), "static").glob("*.html"):
        page = path.read_bytes()
        if path.name == "index.html":
            page = page.replace(b"</body>", extra + b"</body>")
        (folder / path.name).write_bytes(page)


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
