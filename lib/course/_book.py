"""Build the course as a static site that needs no network."""

import json
import tempfile
from collections.abc import Sequence
from importlib.metadata import distribution
from itertools import groupby
from pathlib import Path

from sphinx.cmd.build import build_main

from lib._paths import ASSETS, DATA, DOCS, NOTEBOOKS, ROOT
from lib.course._chapters import (
    START_PAGE,
    has_tag,
    in_reading_order,
    read,
    unlink_others,
    unlinked,
)
from lib.course._files import export, read_tree, require_writable, write_atomically
from lib.course._reference import public_packages, reference_page
from lib.course._refresh import serialise

_TITLE = "An open course in actuarial mathematics"
_MATHJAX = "sphinx-mathjax-offline/static/mathjax/"
_SETTINGS = {
    "project": _TITLE,
    "html_title": _TITLE,
    "extensions": ["myst_nb"],
    "myst_enable_extensions": ["dollarmath"],
    "myst_dmath_double_inline": True,
    "myst_dmath_allow_labels": False,
    "myst_heading_anchors": 3,
    "nb_execution_mode": "off",
    "nb_code_prompt_show": "Show the solution's code",
    "nb_code_prompt_hide": "Hide the solution's code",
    "mathjax_path": "mathjax/tex-chtml-full.js",
    "html_theme": "sphinx_book_theme",
    # The theme would otherwise show two search boxes, and a download of the page's altered source.
    "html_theme_options": {
        "navbar_persistent": [],
        "use_download_button": False,
        "footer_content_items": [],
        "home_page_in_toc": True,
    },
    "html_copy_source": False,
    "html_use_index": False,
    "html_static_path": ["_static"],
    "html_css_files": ["book.css"],
    "html_js_files": ["book.js"],
}
# Sphinx's own progress lines would name the scratch folder as the result.
_PROGRESS = """
def setup(app):
    app.connect("source-read", lambda app, page, text: print("Reading", page, flush=True))
    app.connect("env-updated", lambda app, env: print("Writing the pages", flush=True))
"""


def build_book(paths: Sequence[Path], out: Path) -> None:
    """Build the site in a scratch folder, with warnings fatal, and only then write it to `out`."""
    require_writable(out, "index.html")
    with tempfile.TemporaryDirectory() as scratch:
        source, site = Path(scratch, "source"), Path(scratch, "site")
        for name, content in _sources(paths).items():
            write_atomically(source / name, content)
        if build_main(["-W", "-q", "-d", str(Path(scratch, "trees")), str(source), str(site)]):
            raise ValueError("The book was not written. Sphinx gives the reason above.")
        downloads = {_name(path): path.read_bytes() for path in paths}
        export(out, read_tree(site) | downloads | _mathjax())


def _name(path: Path) -> str:
    return path.relative_to(ROOT).as_posix()


def _sources(paths: Sequence[Path]) -> dict[str, bytes]:
    """The files for Sphinx, laid out as in the repository so that relative links hold."""
    pages = [*sorted(DOCS.glob("*.md")), DATA / "README.md"]
    licences = sorted((DATA / "licences").iterdir())
    exported = [*paths, *pages, *licences]
    texts = {_name(p): unlinked(p.read_text(encoding="utf-8"), p, exported) for p in pages}
    texts |= {f"reference/{package}.md": reference_page(package) for package in public_packages()}
    texts["index.md"] = _front_page(paths, list(texts))
    settings = "".join(f"{name} = {value!r}\n" for name, value in _SETTINGS.items())
    texts["conf.py"] = settings + _PROGRESS
    files = {name: text.encode() for name, text in texts.items()}
    files |= {f"_static/{name}": (ASSETS / name).read_bytes() for name in ("book.css", "book.js")}
    files |= {_name(path): path.read_bytes() for path in [*licences, *DOCS.glob("*.png")]}
    return files | {_name(path): _page(path, exported) for path in paths}


def _page(path: Path, exported: Sequence[Path]) -> bytes:
    notebook = read(path)
    unlink_others(notebook, path, exported)
    for cell in notebook.cells:
        if has_tag(cell, "answer"):
            cell.outputs = []
    link = (
        f'<p class="get-notebook"><a href="{path.name}" download>Download this notebook</a> '
        "to run it, move its sliders and check your answers.</p>"
    )
    heading, _, rest = notebook.cells[0].source.partition("\n")
    notebook.cells[0].source = f"{heading}\n\n{link}\n\n{rest}"
    return serialise(notebook)


def _front_page(paths: Sequence[Path], pages: Sequence[str]) -> str:
    sections = {
        _caption(folder): [_name(path) for path in chapters]
        for folder, chapters in groupby(in_reading_order(paths), key=lambda path: path.parent)
    }
    sections["Look up"] = [page for page in pages if not page.startswith("reference/")]
    sections["The lib package"] = [page for page in pages if page.startswith("reference/")]
    parts = [
        f"# {_TITLE}",
        "Each chapter is a Jupyter notebook, shown here with its saved outputs."
        + (f" Begin at [the start page](notebooks/{START_PAGE})." * (paths[0].name == START_PAGE)),
    ]
    for caption, names in sections.items():
        entries = "\n".join(name.rpartition(".")[0] for name in names)
        options = f":caption: {json.dumps(caption)}\n:maxdepth: 1"
        parts.append(f"```{{toctree}}\n{options}\n\n{entries}\n```")
    return "\n\n".join(parts) + "\n"


def _caption(folder: Path) -> str:
    if folder == NOTEBOOKS:
        return "Introduction"
    part, *words = folder.name.split("-")
    return f"Part {part}: {' '.join(words).capitalize()}"


def _mathjax() -> dict[str, bytes]:
    """The one bundle that the pages load and its fonts, out of the 25 MB that the package has."""
    folder = Path(str(distribution("sphinx-mathjax-offline").locate_file(_MATHJAX)))
    fonts = "output/chtml/fonts/woff-v2/"
    bundle = {"_static/mathjax/tex-chtml-full.js": (folder / "tex-chtml-full.js").read_bytes()}
    return bundle | read_tree(folder / fonts, f"_static/mathjax/{fonts}")
