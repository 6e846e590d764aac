import numpy as np
import pandas as pd
import pytest

from lib._validate import as_floats
from lib.distributions import Discrete


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (None, "got None"),
        (["1", "2"], "got text"),
        ([1, None], "missing.*position 1"),
        (pd.Series([1, None], dtype="Int64"), "missing"),
        (np.ma.array([1, 2], mask=[0, 1]), "masked.*position 1"),
        (pd.to_datetime(["2020-01-01"]), "got dates"),
        ([1j], "complex"),
        ([np.inf], "infinite"),
    ],
)
def test_what_is_not_a_number_is_refused_by_name(values, message):
    with pytest.raises(ValueError, match=f"^losses: .*{message}"):
        as_floats("losses", values)


def test_series_are_never_paired_against_their_labels():
    values, probs = pd.Series({"a": 1, "b": 2}), pd.Series({"b": 0.9, "a": 0.1})
    with pytest.raises(ValueError, match="values and probs have different indexes"):
        Discrete(values, probs)
    assert Discrete(values, probs[values.index]).mean() == pytest.approx(1.9)
