"""What nbval cannot see: the state in which each notebook was saved."""

import copy
import re
from functools import cache
from itertools import pairwise

import nbformat
import pytest

from lib._paths import ROOT
from lib.course import check
from lib.course._chapters import all_notebooks, exercise_ids, has_tag, number
from lib.course._keys import chapter_keys
from lib.course._refresh import normalise

pytestmark = pytest.mark.parametrize("path", all_notebooks(), ids=number)


@cache
def read(path):
    return nbformat.read(path, as_version=4)


def cells(path, kind):
    return [cell for cell in read(path).cells if cell.cell_type == kind]


def test_every_cell_was_run_in_order(path):
    counts = [cell.execution_count for cell in cells(path, "code")]
    assert counts == list(range(1, len(counts) + 1)), "Run `course refresh`."


def test_no_warning_or_error_is_stored(path):
    for cell in cells(path, "code"):
        for output in cell.outputs:
            assert output.output_type != "error" and output.get("name") != "stderr", cell.source


def test_it_is_normalised(path):
    normalised = copy.deepcopy(read(path))
    normalise(normalised)
    assert normalised == read(path), "Run `course refresh`."


def test_nothing_is_hidden_from_nbval(path):
    for cell in cells(path, "code"):
        assert not re.search("nbval|raises-exception", cell.source + str(cell.metadata), re.I)
        for output in cell.outputs:
            text = output.get("data", {}).get("text/plain", "")
            assert not re.search(r"\[\d+ rows x \d+ columns\]", text), "A table is truncated."


def test_no_cell_relies_on_a_closing_semicolon(path):
    for cell in cells(path, "code"):
        assert not cell.source.endswith(";"), "nbval ignores it. End the cell with plt.show()."


def test_no_output_depends_on_the_machine(path):
    for cell in cells(path, "code"):
        for output in cell.outputs:
            text = output.get("text") or output.data.get("text/plain", "")
            assert not re.search(r" at 0x[0-9a-f]+", text), f"An address: {text}"
            assert not re.search(r"\d\.\d{12}", text), f"More digits than are stable: {text}"
            assert not re.search(r"-0\.0*(?![\d.e])", text), f"A negative zero: {text}"


def test_links_lead_somewhere(path):
    for cell in cells(path, "markdown"):
        prose = re.sub(r"\$\$.*?\$\$|\$[^$\n]*\$|`[^`]*`", "", cell.source, flags=re.S)
        for target in re.findall(r"\]\((?!https?:)([^)]+)\)", prose):
            assert "#" not in target, "Lab and the book spell anchors differently. Link the page."
            assert (path.parent / target).is_file(), target
            assert (path.parent / target).resolve().is_relative_to(ROOT)


def test_one_title_and_no_heading_level_is_skipped(path):
    prose = "\n".join(cell.source for cell in cells(path, "markdown"))
    prose = re.sub(r"```.*?```", "", prose, flags=re.S)
    levels = [len(marks) for marks in re.findall(r"^(#+) ", prose, re.M)]
    assert levels[0] == 1 and 1 not in levels[1:]
    assert all(after <= before + 1 for before, after in pairwise(levels)), "The book refuses this."


def test_every_cell_has_a_slide_type(path):
    for cell in read(path).cells:
        kind = cell.metadata.get("slideshow", {}).get("slide_type")
        assert kind in ("slide", "subslide", "fragment", "notes", "skip"), cell.source
        assert kind == "skip" or not has_tag(cell, "solution")


def test_each_exercise_has_an_answer_cell_a_key_and_a_solution(path):
    roles = {"exercise": "Q", "answer": "A", "solution": "S"}
    layout = "".join(
        letter.lower() if cell.cell_type == "markdown" else letter
        for cell in read(path).cells
        for tag, letter in roles.items()
        if has_tag(cell, tag)
    )
    assert re.fullmatch("(qA+sS+)+", layout)
    ids = exercise_ids(read(path))
    assert sorted(ids) == sorted(chapter_keys(number(path)))
    solutions = [cell for cell in cells(path, "code") if has_tag(cell, "solution")]
    asserted = re.findall(r'assert check\(\s*"([^"]+)"', "".join(cell.source for cell in solutions))
    assert set(asserted) == set(ids)


def test_no_answer_is_given_away(path):
    for cell in read(path).cells:
        if has_tag(cell, "answer"):
            shown = {output.get("data", {}).get("text/plain") for output in cell.outputs}
            assert shown == {"… Not answered yet."}, cell.source
        elif has_tag(cell, "solution") and cell.cell_type == "code":
            assert cell.source.startswith("# Solution\n") and not cell.outputs, cell.source
        elif has_tag(cell, "solution"):
            assert cell.source.startswith("<details><summary>Solution</summary>\n\n")
            assert cell.source.endswith("\n\n</details>")


def test_each_usual_mistake_gets_its_own_hint(path):
    for exercise, key in chapter_keys(number(path)).items():
        assert check(exercise, key.answer, quiet=True)
        assert key.mistakes or isinstance(key.answer, bool), f"{exercise} knows no mistake."
        for mistake in key.mistakes:
            verdict = check(exercise, mistake["value"], quiet=True)
            assert not verdict and mistake["hint"] in verdict.message, (exercise, mistake)
