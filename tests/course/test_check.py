from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lib.course import _keys, check

KEY = """
[number]
answer = 0.25
hint = "General hint."
mistakes = [{ value = 4.0, hint = "Upside down." }]
[count]
answer = 1000
hint = "General hint."
[pair]
answer = [1.5, 2.5]
hint = "General hint."
[matrix]
answer = [[1.0, 2.0], [3.0, 4.0]]
hint = "General hint."
[word]
answer = "heavy-tailed"
choices = ["heavy-tailed", "light-tailed"]
hint = "General hint."
[claim]
answer = true
hint = "General hint."
[endless]
answer = inf
hint = "General hint."
"""


@pytest.fixture(autouse=True, scope="module")
def key(tmp_path_factory):
    folder = tmp_path_factory.mktemp("answers")
    (folder / "7.9.toml").write_text(KEY)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_keys, "ANSWERS", folder)
        yield


@pytest.mark.parametrize(
    ("name", "answer"),
    [
        *[("number", x) for x in (0.2504, Fraction(1, 4), Decimal("0.25"), [0.25], np.array(0.25))],
        ("count", 1000.0),
        ("pair", pd.Series([1.5, 2.5], index=["b", "a"])),
        ("pair", (np.float32(1.5), np.array(2.5))),
        ("matrix", pd.DataFrame([[1, 2], [3, 4]])),
        ("word", " Heavy tailed"),
        ("claim", np.True_),
        ("endless", np.inf),
    ],
)
def test_a_right_answer_passes_in_any_container(name, answer):
    assert check(f"7.9-{name}", answer, quiet=True)


@pytest.mark.parametrize(
    ("name", "answer", "reply"),
    [
        ("number", 4, "Upside down."),
        ("number", 7, "General hint."),
        ("number", 25, "per cent"),
        ("number", -0.25, "sign"),
        ("number", 0.252, "more digits"),
        ("number", (0, 25), "with a point"),
        ("number", "0.25", "That is text"),
        ("number", np.mean, "Call it first"),
        ("number", np.nan, "NaN"),
        ("number", 1j, "complex"),
        ("number", {"a": 1}, "dict"),
        ("number", True, "True or False"),
        ("count", 1001, "General hint."),
        ("pair", 1.5, "a list of 2 numbers"),
        ("pair", [2.5, 1.5], "order"),
        ("pair", [1.5, 9], "number 2"),
        ("matrix", [[1, 3], [2, 4]], "rows and columns"),
        ("word", "fat", "Choose from"),
        ("claim", 1, "True or False"),
        ("endless", 1e300, "General hint."),
    ],
)
def test_a_wrong_answer_gets_the_reply_that_fits(name, answer, reply):
    verdict = check(f"7.9-{name}", answer, quiet=True)
    assert verdict.status == "wrong" and reply in verdict.message


@pytest.mark.parametrize("blank", [..., None, [1.5, ...]])
def test_a_blank_is_neither_right_nor_wrong(blank, capsys):
    assert check("7.9-pair", blank).status == "unanswered"
    assert capsys.readouterr().out == "… Not answered yet.\n"


anything = st.recursive(
    st.one_of(st.floats(), st.integers(), st.text(max_size=3), st.booleans(), st.none()),
    lambda inner: st.lists(inner, max_size=3) | st.tuples(inner, inner),
)


@given(st.sampled_from(["number", "count", "pair", "matrix", "word", "claim", "endless"]), anything)
def test_no_answer_raises(name, answer):
    assert check(f"7.9-{name}", answer, quiet=True).message


def test_a_mistyped_id_is_named():
    with pytest.raises(ValueError, match="Did you mean '7.9-number'"):
        check("7.9-numbr", 1)
    with pytest.raises(ValueError, match="id comes first"):
        check(0.25, "7.9-number")
