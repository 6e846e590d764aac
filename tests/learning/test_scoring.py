"""The split, the tables of scores, and the reference models."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from lib.learning import calibration, compare_models, frequency_model, holdout, poisson_deviance

PEOPLE = pd.DataFrame({"person": np.repeat(np.arange(20), 3)})


def portfolio(seed, n=500):
    rng = np.random.default_rng(seed)
    rate, exposure = rng.gamma(4, 0.1, n), rng.uniform(0.1, 1, n)
    return rng.poisson(rate * exposure), exposure, rate


@given(st.integers(0, 1000))
def test_a_split_is_a_partition_that_keeps_people_whole(seed):
    train, test = holdout(PEOPLE, 0.25, by="person", rng=seed)
    assert sorted([*train.index, *test.index]) == list(PEOPLE.index)
    assert len(test) == 15 and not set(train["person"]) & set(test["person"])


def test_the_default_split_is_always_the_same():
    assert holdout(PEOPLE)[1].equals(holdout(PEOPLE)[1])
    assert not holdout(PEOPLE)[1].equals(holdout(PEOPLE, rng=1)[1])


@given(st.integers(0, 50), st.floats(1e-6, 100))
def test_deviance_is_twice_the_lost_log_likelihood(count, mean):
    lost = stats.poisson.logpmf(count, count) - stats.poisson.logpmf(count, mean)
    assert_allclose(poisson_deviance(count, mean), 2 * lost, atol=1e-10)


def test_deviance_when_nothing_was_expected():
    assert poisson_deviance([0, 1], 0).tolist() == [0, np.inf]


def test_the_gain_is_a_paired_comparison():
    claims, exposure, rate = portfolio(0)
    row = compare_models(claims, exposure, {"true": rate, "flat": 0.4}, baseline="flat").loc["true"]
    true, flat = (200 * stats.poisson.logpmf(claims, r * exposure) for r in (rate, 0.4))
    assert row["gain"] == pytest.approx(np.mean(true - flat))
    assert row["gain"] / row["gain se"] == pytest.approx(stats.ttest_rel(true, flat).statistic)
    assert row["A/E"] == pytest.approx(claims.sum() / (rate @ exposure))


def test_the_true_model_is_calibrated_in_bands_of_equal_exposure():
    claims, exposure, rate = portfolio(1, 50_000)
    table = calibration(claims, exposure, rate, 10)
    assert_allclose(table["exposure"], exposure.sum() / 10, atol=1)
    assert table["actual"].sum() == claims.sum() and table["expected"].is_monotonic_increasing
    assert 0.5 < np.sqrt(np.mean(((table["A/E"] - 1) / table["se"]) ** 2)) < 1.5


def test_rates_that_differ_by_rounding_share_a_band():
    assert len(calibration([0, 1], 1, [0.3, 0.1 + 0.2], 2)) == 1


@pytest.mark.parametrize("unit", [1e-50, 1e50])
def test_bands_do_not_depend_on_the_unit_of_exposure(unit):
    table = calibration([0, 1, 6], unit, np.array([1, 2, 3]) / unit, 3)
    assert_allclose(table["A/E"], [0, 0.5, 2])


def test_numbers_stored_as_objects_are_not_categories():
    claims, new = PEOPLE["person"] // 5, pd.DataFrame({"person": [2.5, 7.5, 12.5]})
    rates = frequency_model("GLM", PEOPLE.astype(object), claims, 1).predict(new)
    assert rates[1] / rates[0] == pytest.approx(rates[2] / rates[1]) and rates[1] > rates[0]


@pytest.mark.parametrize("kind", ["GLM", "additive", "forest", "boosting"])
def test_each_model_recovers_rates_per_year_not_per_policy(kind):
    rng = np.random.default_rng(0)
    features = pd.DataFrame(
        {"area": rng.choice(["A", "B"], 4000), "age": rng.integers(20, 25, 4000)}
    )
    risky = features["area"] == "B"
    rate, exposure = np.where(risky, 6, 2), np.where(risky, 0.25, 1)
    model = frequency_model(kind, features, rng.poisson(rate * exposure), exposure)
    assert_allclose(model.predict(features), rate, rtol=0.2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: holdout([1, 2]), "data"),
        (lambda: holdout(PEOPLE, 20), "share"),
        (lambda: holdout(PEOPLE, 0.001), "one side empty"),
        (lambda: holdout(PEOPLE, by="name"), "by"),
        (lambda: holdout(PEOPLE.where(PEOPLE > 0), by="person"), "missing"),
        (lambda: poisson_deviance([1, 2], [1, 2, 3]), "lengths differ"),
        (lambda: poisson_deviance(pd.Series([1, 2]), pd.Series([1, 2], [1, 0])), "indexes"),
        (lambda: compare_models([0, 1], 1, [0.1, 0.2]), "dictionary"),
        (lambda: compare_models([0, 1], 1, {"net": [0.1, -1]}), "net"),
        (lambda: compare_models([0, 1], 1, {"net": 1}, baseline="GLM"), "baseline"),
        (lambda: compare_models([0], 1, {"net": 1}), "two policies"),
        (lambda: calibration([0, 1], [1, 0], 1), "exposure"),
        (lambda: calibration([], [], []), "no policies"),
        (lambda: frequency_model("net", PEOPLE, 1, 1), "kind"),
        (lambda: frequency_model("GLM", pd.DataFrame({1: [1, 2], 0: [3, 4]}), 1, 1), "not text"),
        (lambda: frequency_model("GLM", PEOPLE[["person", "person"]], 1, 1), "repeated"),
        (lambda: frequency_model("GLM", PEOPLE, 0, 1), "there are none"),
        (lambda: frequency_model("GLM", PEOPLE.where(PEOPLE > 0), 1, 1), "missing"),
        (lambda: frequency_model("GLM", PEOPLE.assign(day=pd.Timestamp(0)), 1, 1), "dates"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_importing_loads_nothing_heavy():
    code = "import sys, lib.learning; assert not {'sklearn', 'matplotlib'} & set(sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
