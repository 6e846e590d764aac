import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from lib.data import load
from lib.estimation import PiecewiseHazard, crude_rates, piecewise_rates


def test_the_exact_interval_is_rs():
    # R: poisson.test(10, 2)$conf.int
    row = crude_rates(10, 2).iloc[0]
    assert [row["lower"], row["upper"]] == pytest.approx([2.397694, 9.195178], abs=1e-6)


@given(st.integers(1, 5000), st.floats(1e-3, 1e6), st.floats(0.5, 0.999))
def test_each_end_of_the_exact_interval_leaves_its_tail(events, exposure, level):
    row = crude_rates(events, exposure, level).iloc[0]
    above = stats.poisson.sf(events - 1, row["lower"] * exposure)
    below = stats.poisson.cdf(events, row["upper"] * exposure)
    assert [above, below] == pytest.approx([(1 - level) / 2] * 2)


def test_the_normal_intervals():
    ends = ["lower", "upper"]
    assert crude_rates(100, 50, interval="wald").loc[0, ends].tolist() == pytest.approx(
        [2 - 0.3919928, 2 + 0.3919928]
    )
    assert np.log(crude_rates(100, 100, interval="log").loc[0, ends].tolist()) == pytest.approx(
        [-0.1959964, 0.1959964]
    )


def test_channing_house_against_a_count_of_months():
    lives = load("channing").query("exit >= entry")
    months = np.concatenate([np.arange(a, b) for a, b in lives[["entry", "exit"]].to_numpy()])
    last_months = lives.query("death == 1")["exit"] - 1
    table = piecewise_rates(
        lives["exit"] / 12, lives["death"], entry=lives["entry"] / 12, edges=range(61, 102)
    )
    assert table["exposure"].to_numpy() == pytest.approx(np.bincount(months // 12)[61:] / 12)
    assert table["events"].tolist() == np.bincount(last_months // 12, minlength=101)[61:].tolist()


@given(st.integers(0, 1000), st.sets(st.integers(1, 9), max_size=5))
def test_no_choice_of_bands_loses_time_or_an_event(seed, cuts):
    rng = np.random.default_rng(seed)
    entry = np.append(rng.integers(0, 5, 40), 0)
    exit = np.append(entry[:-1] + rng.integers(0, 6, 40), 10)
    event = rng.random(41) < 0.5
    table = piecewise_rates(exit, event, entry=entry, edges=[0, *sorted(cuts), 10])
    assert table["events"].sum() == event.sum()
    assert table["exposure"].sum() == (exit - entry).sum()


@pytest.mark.parametrize("months_per_unit", [12, 1 / 30.4375, 1e-9])
def test_the_unit_of_time_moves_no_death_to_another_month(months_per_unit):
    lives = load("channing").query("exit >= entry")
    edges = np.arange(840 / months_per_unit, 1080.5 / months_per_unit, 1 / months_per_unit)
    entry, exit = lives["entry"] / months_per_unit, lives["exit"] / months_per_unit
    table = piecewise_rates(exit, lives["death"], entry=entry, edges=edges)
    by_month = np.bincount(lives.query("death == 1")["exit"])
    assert table["events"].tolist() == by_month[841:1081].tolist()


def test_rounding_makes_no_sliver_of_exposure():
    table = piecewise_rates([0.2, 0.1 + 0.2], edges=[0, 0.3, 1])
    assert table[["events", "exposure"]].to_numpy().tolist() == [[2, 0.5], [0, 0]]


def test_a_huge_last_edge_stands_for_infinity():
    assert piecewise_rates([1, 3], edges=[0, 1e30])["rate"].tolist() == [0.5]


def test_a_piecewise_hazard_against_quadrature_and_its_own_sample():
    law = PiecewiseHazard([0, 1, 3, np.inf], [0.5, 0, 2])
    total = integrate.quad(law.hazard, 0, 4, points=[1, 3])[0]
    assert [total, law.cumulative_hazard(4), -np.log(law.sf(4))] == pytest.approx([2.5] * 3)
    assert stats.kstest(law.rvs(5000, rng=1), law.cdf).pvalue > 0.01


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: crude_rates(-1, 1), "events: .*negative"),
        (lambda: crude_rates(1, 0), "no time at risk"),
        (lambda: crude_rates([1, 2], [1, 2, 3]), "lengths differ"),
        (lambda: crude_rates(1, 1, 95), "between 0 and 1"),
        (lambda: crude_rates(pd.Series([1], [5]), pd.Series([1], [6])), "different indexes"),
        (lambda: piecewise_rates([1, 2], entry=[0, 3], edges=[0, 5]), "before its entry.*tion 1"),
        (
            lambda: piecewise_rates(pd.Series([1, 2]), pd.Series([0, 1], [1, 0]), edges=[0, 5]),
            "exit and event have different indexes",
        ),
        (lambda: piecewise_rates([1, np.nan], edges=[0, 5]), "NaN"),
        (lambda: piecewise_rates([1], [2], edges=[0, 5]), "not 0 or 1"),
        (lambda: piecewise_rates([1], edges=[5, 0]), "increasing"),
        (lambda: PiecewiseHazard([0, 1], [1, 2]), "2 edges"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
