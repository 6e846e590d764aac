import csv

import nbformat
import pytest

from lib.course._chapters import has_tag, read, select
from lib.course._cli import main
from lib.course._mark import _as_text

IMPORT = "from lib.course import check"


def marks(tmp_path, *words):
    assert main(["mark", str(tmp_path / "in"), "--out", str(tmp_path / "out"), *words]) == 0
    with open(tmp_path / "out" / "marks.csv", encoding="utf-8-sig", newline="") as file:
        return {row["file"]: row for row in csv.DictReader(file)}


def test_handouts_hold_everything_but_the_solutions(tmp_path):
    assert main(["handout", "--out", str(tmp_path)]) == 0
    for path in select([]):
        (handout,) = tmp_path.rglob(path.name)
        kept = [cell.id for cell in read(path).cells if not has_tag(cell, "solution")]
        assert [cell.id for cell in read(handout).cells] == kept
        assert "assert check(" not in handout.read_text(encoding="utf-8")


def test_a_completed_handout_gets_its_marks_and_a_solution_earns_none(tmp_path):
    main(["handout", "0", "--out", str(tmp_path / "in")])
    handout = tmp_path / "in" / "00-start-here.ipynb"
    text = handout.read_text(encoding="utf-8")
    assert "1.1-maximum-likelihood.ipynb" not in text, "That chapter was not handed out."
    handout.write_text(text.replace("chance = ...", "chance = 0.634"), encoding="utf-8")
    (tmp_path / "in" / "untouched.ipynb").write_bytes(select(["0"])[0].read_bytes())
    rows = marks(tmp_path).values()
    assert [(row["status"], row["0-first-try"]) for row in rows] == [("ran", "1"), ("ran", "0")]


def test_a_bad_notebook_is_reported_and_the_rest_are_marked(tmp_path, save_notebook):
    folder = tmp_path / "in"
    right, wrong = "check('1.1-claim-rate', 0.5)", "check('1.1-claim-rate', 9)"
    save_notebook(folder / "=1+1.ipynb", IMPORT, wrong, right, "open('litter', 'w')")
    save_notebook(folder / "Zoë" / "work.ipynb", IMPORT, right, wrong)
    save_notebook(folder / "raises.ipynb", IMPORT, "input()", right)
    save_notebook(folder / "dies.ipynb", IMPORT, right, "import os; os._exit(1)")
    save_notebook(folder / ".ipynb_checkpoints" / "old.ipynb", IMPORT)
    (folder / "torn.ipynb").write_text('{"cells": [')
    before = sorted(folder.rglob("*"))
    rows = marks(tmp_path)
    assert {name: (row["status"], row["right"], row["out_of"]) for name, row in rows.items()} == {
        "'=1+1.ipynb": ("ran", "1", "6"),
        "Zoë/work.ipynb": ("ran", "0", "6"),
        "raises.ipynb": ("error", "1", "6"),
        "dies.ipynb": ("crashed", "1", "6"),
        "torn.ipynb": ("unreadable", "0", "0"),
    }
    assert "input()" in rows["raises.ipynb"]["detail"]
    assert sorted(folder.rglob("*")) == before


def test_a_notebook_that_hangs_is_stopped_and_its_saved_outputs_earn_nothing(
    tmp_path, save_notebook
):
    forged = nbformat.v4.new_code_cell("pass")
    verdict = {"course_verdict": {"exercise": "1.1-claim-rate", "status": "right"}}
    forged.outputs = [nbformat.v4.new_output("display_data", metadata=verdict)]
    save_notebook(tmp_path / "in" / "a.ipynb", forged, "while True: print('again')")
    row = marks(tmp_path, "1.1", "--time-limit", "3")["a.ipynb"]
    assert (row["status"], row["right"], row["out_of"]) == ("timed out", "0", "6")


def test_an_instructors_own_sheet_is_never_replaced(tmp_path, save_notebook, capsys):
    save_notebook(tmp_path / "a.ipynb", "pass")
    (tmp_path / "marks.csv").write_text("mine")
    assert main(["mark", str(tmp_path), "--out", str(tmp_path)]) == 1
    assert "is yours" in capsys.readouterr().err
    assert (tmp_path / "marks.csv").read_text() == "mine"


@pytest.mark.parametrize("name", ["=A1", "+1", "-1", "@x", "\t=A1"])
def test_no_name_becomes_a_formula(name):
    assert _as_text(name) == f"'{name}"
