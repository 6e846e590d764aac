import numpy as np
import pandas as pd
import pytest

from lib.data import load
from lib.estimation import transition_rates


def stays(*rows):
    return pd.DataFrame(rows, columns=["state", "start", "stop", "to"])


def test_the_prothrombin_counts_are_the_published_ones():
    # The mstate package's events() on its prothr data.
    events = transition_rates(load("prothrombin")).table["events"]
    assert events.to_dict() == {
        ("normal", "low"): 274,
        ("normal", "dead"): 104,
        ("low", "normal"): 314,
        ("low", "dead"): 188,
    }


@pytest.mark.parametrize("censored", [None, np.nan, "", " ", "ill", "ill "])
def test_probabilities_against_the_closed_form_however_censoring_is_written(censored):
    model = transition_rates(
        stays(("well", 0, 2, "ill"), ("ill", 2, 3, "dead"), ("ill", 0, 3, censored))
    )
    ill = 0.5 / (0.25 - 0.5) * (np.exp(-0.5 * 3) - np.exp(-0.25 * 3))
    expected = [np.exp(-1.5), ill, 1 - np.exp(-1.5) - ill]
    assert model.probabilities(3).loc["well"].tolist() == pytest.approx(expected)


@pytest.mark.parametrize("t", [0, 0.3, 7, 1e12, 1e18, 1e300])
def test_probabilities_keep_to_the_closed_form_over_any_time(t):
    model = transition_rates(stays((1, 0, 4, 2), (2, 4, 6, 1), (1, 6, 6, np.nan)))
    moved = -np.expm1(-0.75 * t) / 3
    assert model.probabilities(t).loc[1].tolist() == pytest.approx([1 - moved, moved], rel=1e-12)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (stays(), "one row for each stay"),
        (stays(("a", 2, 1, "b")), "ends before it starts"),
        (stays((None, 0, 1, "b")), "no state"),
        (stays((None, 0, 1, None)), "no state"),
        (stays((1, 0, 1, "2"), (2, 1, 2, "")), "text and as a number"),
        (stays(("a", 1, 1, "b")), "no time spent"),
        (stays(("a", 0, 1, "b")).rename(columns={"stop": "end"}), "stop="),
    ],
)
def test_bad_input_is_named(table, message):
    with pytest.raises(ValueError, match=message):
        transition_rates(table)
