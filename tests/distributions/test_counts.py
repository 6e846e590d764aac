"""Count laws and tables against SciPy, mpmath and direct sums."""

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from lib.distributions import (
    Binomial,
    Discrete,
    Gamma,
    Geometric,
    Mixture,
    NegativeBinomial,
    Poisson,
    ZeroInflated,
    ZeroModified,
    ZeroTruncated,
)

N = np.arange(600.0)


def modified(probs, p0):
    return np.r_[p0, (1 - p0) * probs[1:] / probs[1:].sum()]


PANJER = [
    (Poisson(3.5), stats.poisson.pmf(N, 3.5)),
    (Binomial(12, 0.3), stats.binom.pmf(N, 12, 0.3)),
    (Binomial(100, 0.95), stats.binom.pmf(N, 100, 0.95)),
    (NegativeBinomial(0.4, 1.6), stats.nbinom.pmf(N, 0.4, 0.2)),
    (NegativeBinomial(60, 20), stats.nbinom.pmf(N, 60, 0.75)),
    (Geometric(3), stats.geom.pmf(N + 1, 0.25)),
    (ZeroModified(Poisson(2), 0.6), modified(stats.poisson.pmf(N, 2), 0.6)),
    (ZeroModified(Binomial(5, 0.5), 0.01), modified(stats.binom.pmf(N, 5, 0.5), 0.01)),
    (ZeroModified(Poisson(1e-9), 0.5), modified(stats.poisson.pmf(N, 1e-9), 0.5)),
    (ZeroTruncated(NegativeBinomial(2, 2)), modified(stats.nbinom.pmf(N, 2, 0.5), 0)),
]
OTHERS = [
    (Discrete([3, 0, 1, 3], [0.1, 0.2, 0.3, 0.4]), np.r_[0.2, 0.3, 0, 0.5, np.zeros(596)]),
    (
        Mixture([Poisson(1), Poisson(9)], [0.8, 0.2]),
        stats.poisson.pmf(N[:, None], [1, 9]) @ [0.8, 0.2],
    ),
    (ZeroInflated(Poisson(4), 0.3), 0.3 * (N == 0) + 0.7 * stats.poisson.pmf(N, 4)),
]
each_law = pytest.mark.parametrize(("law", "probs"), PANJER + OTHERS)


def close(expected, rel=1e-10):
    return pytest.approx(expected, rel=rel, abs=1e-300)


@each_law
def test_probabilities(law, probs):
    assert law.discrete
    assert law.pmf(N[:120]) == close(probs[:120])
    assert law.pmf([-1, 0.5, np.inf]).tolist() == [0, 0, 0]
    assert law.cdf(N[:120] + 0.5) == close(probs.cumsum()[:120])
    assert law.sf(N[:120]) == close(probs[::-1].cumsum()[::-1][1:121])
    levels = np.array([0.0123, 0.345, 0.789, 0.9987])
    assert law.ppf(levels).tolist() == np.searchsorted(probs.cumsum(), levels).tolist()
    assert law.isf(1 - levels).tolist() == law.ppf(levels).tolist()


@each_law
def test_moments(law, probs):
    mean = N @ probs
    variance = (N - mean) ** 2 @ probs
    assert (law.mean(), law.var()) == close((mean, variance))
    assert law.skewness() == pytest.approx((N - mean) ** 3 @ probs / variance**1.5, abs=1e-9)
    limits = np.array([0, 0.5, 2, 7.5, 40])
    for k in (1, 1.5, 3):
        assert law.moment(k) == close(N**k @ probs)
        assert law.lev(limits, k) == close(np.minimum(N, limits[:, None]) ** k @ probs)
    assert law.stop_loss(limits) == close(np.maximum(N - limits[:, None], 0) @ probs, 1e-9)


@each_law
def test_generating_function_and_draws(law, probs):
    z = np.array([0, 1, -1, 0.3 + 0.4j, np.exp(2j)])
    expected = pytest.approx(np.polyval(probs[::-1], z), abs=1e-13)
    assert law.pgf(z) == expected
    assert np.exp(law.logpgf(z)) == expected
    assert law.pgf(-0.9) == pytest.approx(np.polyval(probs[::-1], -0.9), abs=1e-13)
    seen = np.bincount(law.rvs(10_000, rng=3).astype(int), minlength=N.size) / 10_000
    assert abs((seen - probs).cumsum()).max() < 0.02


@pytest.mark.parametrize(("law", "probs"), PANJER)
def test_a_and_b_give_the_ratio_of_neighbours(law, probs):
    assert law.a + law.b / N[2:5] == close(probs[2:5] / probs[1:4])


@mp.workdps(40)
def test_far_tails_and_large_parameters():
    poisson = mp.gammainc(2001, 0, 3, regularized=True)
    assert Poisson(3).logsf(2000) == close(float(mp.log(poisson)))
    assert Poisson(1e5).logcdf(1) == close(np.log(1e5 + 1) - 1e5)
    binomial = mp.betainc(901, 100, 0, 0.1, regularized=True)
    assert Binomial(1000, 0.1).logsf(900) == close(float(mp.log(binomial)))
    negative = mp.betainc(5001, 2.5, 0, 0.5, regularized=True)
    assert NegativeBinomial(2.5, 2.5).logsf(5000) == close(float(mp.log(negative)))
    assert ZeroTruncated(Poisson(1e5)).logpgf(0.5) == close(-5e4)
    assert ZeroModified(Poisson(1e5), 0.2).pgf([0, 0.5, 1]) == close([0.2, 0.2, 1])
    assert ZeroTruncated(Poisson(1e5)).var() == close(1e5, 1e-8)
    assert NegativeBinomial(2, 2).pgf(3) == np.inf


@pytest.mark.parametrize("law", [NegativeBinomial(1e14, 3), Binomial(3 * 10**14, 1e-14)])
def test_the_poisson_limit_is_reached_smoothly(law):
    assert law.pmf(N[:20]) == close(stats.poisson.pmf(N[:20], 3))
    assert law.cdf(N[:20]) == close(stats.poisson.cdf(N[:20], 3))
    assert law.pgf(0.5j) == close(np.exp(3 * (0.5j - 1)))


@pytest.mark.parametrize(
    ("law", "value"),
    [
        (Poisson(0), 0),
        (Binomial(4, 1), 4),
        (Binomial(4, 0), 0),
        (Binomial(0, 0.5), 0),
        (NegativeBinomial(2, 0), 0),
        (ZeroModified(Poisson(2), 1), 0),
        (ZeroTruncated(Binomial(4, 1)), 4),
        (Discrete([1, 2, 3], [0, 1, 0]), 2),
    ],
)
def test_a_certain_count(law, value):
    assert (law.pmf(value), law.cdf(value), law.cdf(value - 1)) == close((1, 1, 0))
    assert (law.mean(), law.var(), law.ppf(0.3), law.lev(9)) == close((value, 0, value, value))
    assert law.pgf([0, 0.5]) == close([0**value, 0.5**value])
    assert (law.rvs(3, rng=0) == value).all()


def test_quantiles_read_decimals_as_exact():
    assert Discrete([1, 2, 3], [0.7, 0.1, 0.2]).ppf([0.7, 0.8, 0.8001]).tolist() == [1, 2, 3]
    assert Binomial(2, 0.1).ppf([0.81, 0.99]).tolist() == [0, 1]
    assert Discrete([100 * 1.1, 200], [0.5, 0.5]).cdf(110) == 0.5


@given(st.sampled_from([100, 1000, 100_000]), st.integers(1, 99))
def test_percentiles_of_equally_likely_values(n, percent):
    law = Discrete(np.arange(1, n + 1), np.full(n, 1 / n))
    assert law.ppf(percent / 100) == law.isf((100 - percent) / 100) == n * percent // 100


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Poisson(-1), "rate: a value is negative"),
        (lambda: Binomial(2.5, 0.5), "n: expected a whole number"),
        (lambda: Binomial(2, 1.5), "p: a value is not in"),
        (lambda: Poisson(1).pdf(1), "Use pmf"),
        (lambda: ZeroModified(Gamma(1, 1), 0.5), "For sizes use ZeroInflated"),
        (lambda: ZeroTruncated(Poisson(0)), "base: this law is always 0"),
        (lambda: Discrete([1, 2], [0.5, 0.4]), "probs: they add up to 0.9"),
        (lambda: Discrete([1, 2, 3], [0.5, 0.5]), "lengths differ"),
        (lambda: Discrete([0.5], [1]).pgf(1), "not a count"),
        (lambda: Mixture([Poisson, Poisson(1)], [0.5, 0.5]), "laws: expected a law"),
        (lambda: Mixture([Poisson(1)], [0.5, 0.5]), "weights: expected one for each"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_huge_poisson_rate():
    # By mpmath, integrating the gamma density. SciPy's pdtrc gives 2.8e-7.
    assert Poisson(1e9).sf(1e9 + 150_000) == pytest.approx(1.0512240230164e-6, rel=1e-10, abs=0)
    assert Poisson(1e9).pmf(1e9) == pytest.approx(1.26156626090495e-5, rel=1e-12, abs=0)
