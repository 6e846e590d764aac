"""Sample correlations against R's `acf`, `pacf` and `ccf`, and Ljung–Box against statsmodels."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.diagnostic import acorr_ljungbox

from lib.data import load
from lib.series import acf, ccf, ljung_box, pacf

SOI, FISH = load("soi")["soi"], load("recruitment")["recruitment"]


def close(values):
    return pytest.approx(values, abs=1e-6)


@pytest.mark.parametrize("unit", [1, 1e-200, 1e200])
def test_correlations_agree_with_r(unit):
    x = unit * SOI
    assert acf(x, 3).tolist() == close([1, 0.604101, 0.373795, 0.214124])
    assert pacf(x, 3).tolist() == close([0.604101, 0.0139474, -0.0267141])
    assert ccf(FISH, x, 2).tolist() == close(
        [-0.0864685, -0.0127817, 0.0249539, 0.0106249, -0.0417084]
    )


def test_gaps_are_treated_as_by_na_pass():
    x = SOI.astype("Float64")
    x.iloc[[5, 6, 7, 200]] = pd.NA
    assert acf(x, 3).tolist() == close([1, 0.607648, 0.377738, 0.214947])
    assert pacf(x, 3).tolist() == close([0.607648, 0.0134792, -0.0312081])


def test_missing_ends_are_not_gaps():
    assert acf(SOI.diff(12), 5).tolist() == close(acf(SOI.diff(12).iloc[12:], 5).tolist())


def test_a_lag_without_pairs_is_unknown():
    x = np.where(np.arange(453) % 2, np.nan, SOI)
    assert acf(x, 3).isna().tolist() == [False, True, False, True]
    assert ljung_box(x, 4)["df"].tolist() == [1, 1, 2]
    with pytest.raises(ValueError, match="gaps"):
        pacf(x, 3)


def test_ljung_box_agrees_with_statsmodels():
    x = np.random.default_rng(2).normal(size=90)
    theirs = acorr_ljungbox(x, 10, model_df=3).loc[4:].to_numpy()
    assert ljung_box(x, 10, fitted=3)[["statistic", "p_value"]].to_numpy() == pytest.approx(theirs)


def test_ljung_box_keeps_its_level_with_gaps():
    rng = np.random.default_rng(3)
    samples = np.where(rng.random((300, 200)) < 0.4, np.nan, rng.normal(size=(300, 200)))
    # A chi-square on 10 degrees of freedom has mean 10 and variance 20.
    mean = np.mean([ljung_box(x, 10)["statistic"][10] for x in samples])
    assert mean == pytest.approx(10, abs=3 * np.sqrt(20 / 300))


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: acf([3, 3, 3, 3], 1), "constant"),
        (lambda: acf([1, 2, 4], 3), "too few for 3 lags"),
        (lambda: pacf(SOI, 0), "lags"),
        (lambda: ccf(SOI[1:], FISH[:-1], 2), "different times"),
        (lambda: ljung_box(SOI, 2, fitted=2), "more than 2"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(ValueError, match=message):
        call()
