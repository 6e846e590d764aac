import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from lib.distributions import Binomial, Discrete, Lognormal, Pareto, Poisson
from lib.risk import compound, expected_shortfall, stop_loss_premium, value_at_risk

pairs = st.lists(st.tuples(st.integers(-99, 99), st.integers(-99, 99)), min_size=1, max_size=60)
percents = st.integers(1, 99)


def test_shortfall_splits_an_atom():
    law = Discrete([0, 100, 1000], [0.9, 0.08, 0.02])
    assert expected_shortfall(law, [0.95, 0.99]) == pytest.approx([460, 1000])


@pytest.mark.parametrize("method", ["fft", "panjer", "convolution"])
def test_a_level_on_a_jump_survives_rounding(method):
    size = Discrete([1, 2, 3], [0.7, 0.1, 0.2])
    assert value_at_risk(size, [0.7, 0.8, 0.8000001]).tolist() == [1, 2, 3]
    total = compound(Binomial(1, 0.5), size, method=method)
    assert value_at_risk(total, [0.5, 0.85, 0.9, 0.9000001]).tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize("n", [100, 1000, 10**6])
def test_sample_quantiles_read_decimals_exactly(n):
    found = value_at_risk(np.arange(1, n + 1), np.arange(1, 100) / 100)
    assert found.tolist() == [k * n // 100 for k in range(1, 100)]


@given(pairs, percents)
def test_sample_measures_against_sorting(sample, percent):
    x = pd.Series([first for first, _ in sample])
    hundredfold = np.repeat(np.sort(x), 100)
    assert value_at_risk(x, percent / 100) == hundredfold[percent * x.size - 1]
    expected = hundredfold[percent * x.size :].mean()
    assert expected_shortfall(x, percent / 100) == pytest.approx(expected, abs=1e-9)
    assert stop_loss_premium(x, percent - 50) == pytest.approx((x - percent + 50).clip(0).mean())


@given(pairs, percents)
def test_shortfall_is_subadditive(sample, percent):
    x, y = np.transpose(sample)
    together, first, second = (expected_shortfall(z, percent / 100) for z in (x + y, x, y))
    assert together <= first + second + 1e-9


@pytest.mark.parametrize("law", [Lognormal(13, 1), stats.lognorm(1, scale=np.exp(13))])
def test_lognormal_shortfall(law):
    assert expected_shortfall(law, 0.99) == pytest.approx(6737053.57009, rel=1e-10)  # mpmath


def test_student_shortfall_against_its_formula():
    levels = np.array([0.1, 0.975, 0.9999])
    q = stats.t.ppf(levels, 3)
    expected = stats.t.pdf(q, 3) * (3 + q**2) / 2 / (1 - levels)
    assert expected_shortfall(stats.t(3, scale=1e-8), levels) * 1e8 == pytest.approx(expected)
    assert stop_loss_premium(stats.uniform(2, 2), [0, 3, 9]) == pytest.approx([3, 0.25, 0])


@pytest.mark.parametrize("law", [Pareto(0.9, 1), Pareto(1, 1), stats.lomax(0.9), stats.cauchy()])
def test_an_infinite_mean_gives_an_infinite_shortfall(law):
    assert expected_shortfall(law, 0.99) == stop_loss_premium(law, 5) == np.inf


@pytest.mark.parametrize("measure", [value_at_risk, expected_shortfall])
@pytest.mark.parametrize(
    ("loss", "level", "message"),
    [
        ([1, 2], 99.5, "level"),
        ([1, 2], 1, "level"),
        ([], 0.9, "loss"),
        ([[1, 2], [3, 4]], 0.9, "one column"),
        ([1, np.nan], 0.9, "missing"),
        (Poisson, 0.9, "parameters"),
        (stats.poisson(2), 0.9, "continuous"),
        (stats.norm(0, -1), 0.9, "parameter"),
    ],
)
def test_bad_input_is_refused(measure, loss, level, message):
    with pytest.raises(ValueError, match=message):
        measure(loss, level)
