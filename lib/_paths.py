"""Where the notebooks, data and docs are: in a checkout, or bundled inside an installed wheel."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
IN_CHECKOUT = not (_PACKAGE / "_bundled").is_dir()
ROOT = _PACKAGE.parent if IN_CHECKOUT else _PACKAGE / "_bundled"
NOTEBOOKS = ROOT / "notebooks"
DATA = ROOT / "data"
DOCS = ROOT / "docs"
ASSETS = _PACKAGE / "course" / "assets"
