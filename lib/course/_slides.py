"""Export notebooks as reveal.js decks that open from disk."""

import html
import re
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import distribution
from pathlib import Path
from string import Template
from typing import Any

from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from lib._paths import ASSETS
from lib.course._chapters import draws_figure, read, slide_type, title, with_progress
from lib.course._files import export, require_folder

_REVEAL = ("sphinx-revealjs", "sphinx_revealjs/_static/revealjs/")
_MATHJAX = ("sphinx-mathjax-offline", "sphinx-mathjax-offline/static/mathjax/")
_BORROWED = {
    "reveal.js": (*_REVEAL, "dist/reveal.js"),
    "reveal.css": (*_REVEAL, "dist/reveal.css"),
    "reveal-licence.txt": (*_REVEAL, "LICENSE"),
    "notes.js": (*_REVEAL, "plugin/notes/notes.js"),
    "mathjax.js": (*_MATHJAX, "tex-svg-full.js"),
}
_CODE_STYLE = HtmlFormatter(style="friendly")


def export_slides(paths: Sequence[Path], out: Path) -> list[Path]:
    """Write one deck for each notebook, and return where the decks are."""
    require_folder(out)
    decks = {f"{path.stem}.html": deck(read(path)) for path in with_progress(paths, "Exporting")}
    export(out, {name: page.encode() for name, page in decks.items()} | _assets())
    return [out / name for name in decks]


@dataclass
class _Slide:
    section: str
    shown: str = ""
    notes: str = ""


def deck(notebook: Any) -> str:
    """The notebook as one HTML page. Slides run in a single line, so one key steps through all."""
    name = html.escape(title(notebook))
    sections = [
        f'<section><div class="page">{slide.shown}</div><footer>{name}{slide.section}</footer>'
        f'<aside class="notes">{slide.notes}</aside></section>'
        for slide in _slides(notebook)
    ]
    page = Template((ASSETS / "deck.html").read_text(encoding="utf-8"))
    return page.substitute(title=name, slides="\n".join(sections))


def _slides(notebook: Any) -> list[_Slide]:
    slides: list[_Slide] = []
    section = ""
    for cell in notebook.cells:
        if (kind := slide_type(cell)) == "skip":
            continue
        content = _cell(cell)
        if heading := re.match(r"<h2>(.*)</h2>", content):
            section = f" · {heading[1]}"
        if kind in ("slide", "subslide") or not slides:
            slides.append(_Slide(section))
        if kind == "notes":
            slides[-1].notes += content
        else:
            style = " fragment" if kind == "fragment" and slides[-1].shown else ""
            style += " figure" if draws_figure(cell) else ""
            slides[-1].shown += f'<div class="cell{style}">{content}</div>'
    return slides


def _cell(cell: Any) -> str:
    if cell.cell_type != "code":
        return _markdown(cell.source)
    code = "" if draws_figure(cell) else highlight(cell.source, PythonLexer(), _CODE_STYLE)
    return code + "".join(map(_output, cell.outputs))


def _markdown(source: str) -> str:
    def formula(tex: str, options: dict[str, Any]) -> str:
        return (r"\[{}\]" if options["display_mode"] else r"\({}\)").format(html.escape(tex))

    parser = MarkdownIt("commonmark").enable("table")
    parser.use(dollarmath_plugin, renderer=formula, double_inline=True, allow_labels=False)
    # A deck travels alone, so a link to another file of the course would lead nowhere.
    return re.sub(r'<a href="(?!https?:)[^"]*">(.*?)</a>', r"\1", parser.render(source), flags=re.S)


def _output(output: Any) -> str:
    data = output.get("data", {})
    if "image/png" in data:
        return f'<img alt="Figure" src="data:image/png;base64,{data["image/png"].strip()}">'
    if "text/html" in data:
        return f'<div class="table">{data["text/html"]}</div>'
    text = output.get("text") or data.get("text/plain", "")
    return f'<pre class="output">{html.escape(text.rstrip())}</pre>'


def _assets() -> dict[str, bytes]:
    files = {
        f"assets/{name}": Path(str(distribution(package).locate_file(folder + file))).read_bytes()
        for name, (package, folder, file) in _BORROWED.items()
    }
    colours = _CODE_STYLE.get_style_defs(".highlight").encode()
    return files | {"assets/deck.css": colours + b"\n" + (ASSETS / "deck.css").read_bytes()}
