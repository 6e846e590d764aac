"""The shape of `lib`: who imports whom, what importing costs, and what is public."""

import ast
import importlib
import subprocess
import sys

import pytest

from lib._paths import ROOT
from lib.course._reference import public_packages

MATHEMATICS = {
    "distributions": set(),
    "estimation": {"distributions"},
    "risk": {"distributions"},
    "copulas": {"estimation"},
    "series": set(),
    "processes": {"distributions"},
    "life": {"processes"},
    "finance": {"processes"},
    "learning": set(),
    "data": set(),
}
MAY_IMPORT = MATHEMATICS | {"plots": set(MATHEMATICS), "course": {"plots"}}
FRONT_END = {"matplotlib", "IPython", "ipywidgets", "nbformat", "nbclient"}
SLOW = {"statsmodels", "sklearn", "arch", "networkx", "tqdm", "openpyxl", "xlrd", "ipywidgets"}


def imports(package):
    for path in (ROOT / "lib" / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{path} has a relative import."
                yield from (f"{node.module}.{alias.name}" for alias in node.names)


def loaded_by(statement):
    code = f"{statement}; import sys; print(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split())


@pytest.mark.parametrize("package", [name.removeprefix("lib.") for name in public_packages()])
def test_imports_run_one_way(package):
    names = [name.split(".") for name in imports(package)]
    ours = {name[1] for name in names if name[0] == "lib" and name[1:]}
    assert {name for name in ours if not name.startswith("_")} <= MAY_IMPORT[package] | {package}
    assert package not in MATHEMATICS or not FRONT_END & {name[0] for name in names}


def test_importing_loads_nothing_slow():
    assert "numpy" not in loaded_by("import lib")
    assert not SLOW & loaded_by(f"import {', '.join(public_packages())}")


@pytest.mark.parametrize("package", public_packages())
def test_every_public_name_is_deliberate_and_has_an_example(package):
    module = importlib.import_module(package)
    assert sorted(module.__all__) == sorted(name for name in vars(module) if name[0] != "_")
    things = {name: getattr(module, name) for name in module.__all__}
    bare = [name for name, it in things.items() if callable(it) and ">>>" not in (it.__doc__ or "")]
    assert not bare
