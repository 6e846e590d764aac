import mpmath
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, linalg, stats

from lib.processes import PhaseType


def erlang(n, rate):
    return PhaseType(np.eye(n)[0], rate * (np.eye(n, k=1) - np.eye(n)))


@pytest.mark.parametrize(("n", "rate"), [(1, 2.0), (3, 1e-6), (25, 40.0)])
def test_erlang_is_gamma_in_both_tails(n, rate):
    law, gamma = erlang(n, rate), stats.gamma(n, scale=1 / rate)
    x = np.array([1e-4, 0.3, 1, 4, 12]) * n / rate
    for method in ("pdf", "cdf", "sf", "logsf"):
        assert_allclose(getattr(law, method)(x), getattr(gamma, method)(x), rtol=1e-11)
    p = [1e-12, 0.5, 0.995]
    assert_allclose(law.ppf(p), gamma.ppf(p), rtol=1e-10)
    assert_allclose([law.mean(), law.var(), law.skewness()], gamma.stats("mvs"), rtol=1e-10)


def test_edges_and_the_tail_beyond_underflow():
    law = erlang(2, 1.0)
    assert law.logsf(800) == pytest.approx(-800 + np.log(801), rel=1e-14)
    assert law.cdf([-1, 0, 1e300, np.inf]).tolist() == [0, 0, 1, 1]
    assert law.pdf(0) == 0
    assert law.moment(0.5) == pytest.approx(0.75 * np.sqrt(np.pi))
    assert law.lev([0, 1e-9, np.inf]) == pytest.approx([0, 1e-9, 2], rel=1e-9)
    assert PhaseType([1, 0], [[-9, 0], [0, -1]]).logsf(1e4) == pytest.approx(-9e4)


def test_stiff_phases_against_mpmath():
    T = [[-(2.0**20), 2.0**20], [2.0**18, -(2.0**18) - 2.0**-10]]
    law = PhaseType([1, 0], T)
    with mpmath.workdps(50):
        exact = [float(sum(mpmath.expm(mpmath.matrix(T) * x)[0, :])) for x in (1, 1000, 30_000)]
    assert_allclose(law.sf([1, 1000, 30_000]), exact, rtol=1e-11)
    assert stats.kstest(law.rvs(300, rng=1), law.cdf).pvalue > 0.01


@given(st.integers(0, 999), st.integers(1, 5), st.floats(0.1, 10))
def test_random_laws_against_the_matrix_exponential(seed, n, limit):
    rng = np.random.default_rng(seed)
    T, initial = rng.exponential(size=(n, n)), rng.dirichlet(np.ones(n))
    T -= np.diag(T.sum(axis=1) + rng.uniform(0.1, 1, n))
    law = PhaseType(initial, T)
    assert law.pdf(limit) == pytest.approx(-(initial @ linalg.expm(T * limit) @ T).sum())
    second = integrate.quad(lambda x: 2 * x * (initial @ linalg.expm(T * x)).sum(), 0, limit)[0]
    assert law.lev(limit, 2) == pytest.approx(second)
    assert law.lev(limit) + law.stop_loss(limit) == pytest.approx(-(initial @ linalg.inv(T)).sum())


def test_draws_follow_the_law():
    assert stats.kstest(erlang(3, 2.0).rvs(20_000, 3), stats.gamma(3, scale=0.5).cdf).pvalue > 0.01


@pytest.mark.parametrize(
    ("initial", "T", "message"),
    [
        ([0.5, 0.4], [[-1, 0], [0, -1]], "initial.*sum 0.9"),
        ([1], [[-1, 0], [0, -1]], "initial: expected 2"),
        ([1, 0], [[-1, 0], [2, -1]], r"row 1, \[2, -1\], sums to 1, above 0"),
        ([1, 0], [[-1, 1], [0, 0]], "row 0.*never leads to absorption"),
        ([1, 0, 0], [[-0.8, 0.1, 0.7], [0.1, -0.8, 0.7], [0.1, 0.7, -0.8]], "never leads"),
    ],
)
def test_refusals(initial, T, message):
    with pytest.raises(ValueError, match=message):
        PhaseType(initial, T)


def test_a_named_start_must_follow_the_order_of_the_phases():
    T = pd.DataFrame([[-2, 2], [0, -2]], ["a", "b"], ["a", "b"])
    assert PhaseType(pd.Series({"a": 1, "b": 0}), T).mean() == pytest.approx(1 / 2 + 1 / 2)
    with pytest.raises(ValueError, match="initial: the order"):
        PhaseType(pd.Series({"b": 0, "a": 1}), T)
