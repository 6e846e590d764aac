"""Continuous laws against their textbook formulas, evaluated by mpmath at high precision."""

import dataclasses

import mpmath as mp
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from lib.distributions import (
    GEV,
    GPD,
    Exponential,
    Gamma,
    InverseGaussian,
    LogGamma,
    Lognormal,
    Normal,
    Pareto,
    SinglePareto,
    Uniform,
    Weibull,
)


def close(expected, rel=1e-10):
    return pytest.approx(expected, rel=rel, abs=0)


def inverse_gaussian_sf(x, mu, shape):
    root = mp.sqrt(shape / x)
    return mp.ncdf(-root * (x / mu - 1)) - mp.exp(2 * shape / mu) * mp.ncdf(-root * (x / mu + 1))


def power(z, xi):
    return (1 + xi * z) ** (-1 / xi) if xi else mp.exp(-z)


SURVIVAL = {
    Exponential: lambda x, scale: mp.exp(-x / scale),
    Gamma: lambda x, shape, scale: mp.gammainc(shape, x / scale, regularized=True),
    Weibull: lambda x, shape, scale: mp.exp(-((x / scale) ** shape)),
    Normal: lambda x, mu, sigma: mp.ncdf((mu - x) / sigma),
    Lognormal: lambda x, mu, sigma: mp.ncdf((mu - mp.log(x)) / sigma),
    InverseGaussian: inverse_gaussian_sf,
    Uniform: lambda x, low, high: (high - x) / (high - low),
    Pareto: lambda x, shape, scale: (scale / (x + scale)) ** shape,
    SinglePareto: lambda x, shape, minimum: (minimum / x) ** shape,
    LogGamma: lambda x, shape, rate: mp.gammainc(shape, rate * mp.log(x), regularized=True),
    GPD: lambda x, scale, xi: power(x / scale, xi),
    GEV: lambda x, loc, scale, xi: -mp.expm1(-power((x - loc) / scale, xi)),
}
LAWS = [
    Exponential(1000),
    Gamma(0.5, 2e6),
    Gamma(40, 0.01),
    Weibull(0.4, 300),
    Weibull(6, 2),
    Normal(-3, 2),
    Lognormal(13, 1),
    Lognormal(0, 2.5),
    InverseGaussian(1000, 50),
    InverseGaussian(2, 900),
    Uniform(-2, 7),
    *(Pareto(shape, 1000) for shape in (0.5, 1, 1 + 1e-12, 2, 4.5)),
    *(SinglePareto(shape, 50) for shape in (0.8, 2, 5)),
    *(LogGamma(2.5, rate) for rate in (0.9, 2, 6)),
    *(GPD(7, xi) for xi in (-0.4, -1e-12, 0, 1e-9, 0.2, 1)),
    *(GEV(100, 20, xi) for xi in (-0.3, 0, 1e-10, 0.01, 0.2, 1.1)),
]
each_law = pytest.mark.parametrize("law", LAWS, ids=repr)


def survival(law):
    parameters = [mp.mpf(value) for value in dataclasses.astuple(law)]
    return lambda x: SURVIVAL[type(law)](mp.mpf(x), *parameters)


@each_law
@mp.workdps(60)
def test_probabilities_and_quantiles(law):
    sf = survival(law)
    for p in (1e-4, 0.3, 0.5, 0.9, 1 - 1e-4):
        x = law.ppf(p)
        assert float(1 - sf(x)) == close(p, 1e-9)
        assert float(sf(law.isf(p))) == close(p, 1e-9)
        assert law.cdf(x) == close(float(1 - sf(x)))
        assert law.sf(x) == close(float(sf(x)))
        assert law.logcdf(x) == close(float(mp.log(1 - sf(x))))
        assert law.logsf(x) == close(float(mp.log(sf(x))))
        assert law.pdf(x) == close(float(-mp.diff(sf, x)))


@each_law
@mp.workdps(25)
def test_limited_moments_are_integrals_of_the_survival_function(law):
    sf = survival(law)
    knots = [max(law.support[0], law.ppf(1e-30)), *law.ppf([1e-3, 0.1, 0.6, 0.95, 0.999])]
    for k in (1, 2) if law.support[0] < 0 else (1, 2, 2.5):
        area = mp.quad(lambda x, k=k: k * x ** (k - 1) * sf(x), knots, maxdegree=3)
        assert law.lev(knots[-1], k) == close(float(mp.mpf(knots[0]) ** k + area), 1e-9)


@pytest.mark.parametrize(
    ("law", "x"),
    [
        (Gamma(2, 1), 800),
        (Gamma(0.01, 1), 1e5),
        (Gamma(5000, 1), 9000),
        (Gamma(3, 1), 1e-9),
        (Lognormal(0, 0.1), 1e9),
        (InverseGaussian(1, 2), 1e4),
        (InverseGaussian(1, 2), 1e18),
        (InverseGaussian(1, 1e-12), 3),
        (LogGamma(3, 50), 1e30),
        (GEV(0, 1, 0), 900),
        (GEV(0, 1, 0.01), 1e9),
    ],
)
@mp.workdps(80)
def test_log_survival_far_out(law, x):
    assert law.logsf(x) == close(float(mp.log(survival(law)(x))))


@pytest.mark.parametrize(
    ("law", "x"),
    [(Gamma(200, 1), 0.5), (Weibull(90, 1), 1e-5), (InverseGaussian(1, 2), 1e-3)],
)
@mp.workdps(600)
def test_log_cdf_far_out(law, x):
    assert law.logcdf(x) == close(float(mp.log(1 - survival(law)(x))))


@pytest.mark.parametrize(
    ("shape", "k", "expected"),
    [
        (1, 1, 2397.89527279837),
        (1 + 1e-12, 1, 2397.8952727955),
        (0.5, 1, 4633.2495807108),
        (2, 2, 2977608.72741492),
    ],
)
def test_pareto_limited_moment_where_the_usual_formula_divides_by_zero(shape, k, expected):
    assert Pareto(shape, 1000).lev(10_000, k) == close(expected, 1e-13)


@pytest.mark.parametrize(
    ("law", "d", "expected"),
    [
        (Exponential(2), 1000, 2 * np.exp(-500)),
        (Gamma(2, 1), 600, 602 * np.exp(-600)),
        (Pareto(3, 10), 1e12, 500 / (1e12 + 10) ** 2),
        (SinglePareto(2, 5), 1e9, 25e-9),
        (Weibull(0.5, 1), 1e4, 202 * np.exp(-100)),
        (GPD(1, -0.5), 2 - 2**-20, 2**-60 / 12),
        (GEV(0, 1, 0), 50, np.exp(-50)),
        (Normal(0, 1), 0, (2 * np.pi) ** -0.5),
        (Gamma(2, 1), -5, 7),
    ],
)
def test_stop_loss_keeps_its_digits_in_the_tail(law, d, expected):
    assert law.stop_loss(d) == close(expected, 1e-9)


@pytest.mark.parametrize("xi", [0, 1e-14, -1e-14])
@pytest.mark.parametrize("unit", [1e-6, 1, 1e9])
@pytest.mark.parametrize("points", [7, 2**14])
def test_gumbel_layers_on_a_shuffled_grid_with_repeats(xi, unit, points):
    z = np.random.default_rng(1).permutation(np.r_[np.linspace(-4, 60, points), 2, 2])
    law, x = GEV(100 * unit, 20 * unit, xi), (100 + 20 * z) * unit
    # The area under the standard Gumbel sf beyond z is the entire exponential integral of exp(-z).
    ts = [mp.exp(-mp.mpf(value)) for value in z[:40]]
    area = np.array([float(t * mp.hyp2f2(1, 1, 2, 2, -t)) for t in ts])
    assert law.stop_loss(x)[:40] == close(20 * unit * area)
    assert law.lev(x)[:40] == close((100 + 20 * (np.euler_gamma - area)) * unit)


@pytest.mark.parametrize("law", [InverseGaussian(50, 20), InverseGaussian(50, 1e-3)], ids=repr)
def test_second_limited_moment_on_a_large_grid(law):
    x, sf = np.linspace(0, 600, 2**16), survival(law)
    places = [1, 300, 20_000, -1]
    expected = [float(mp.quad(lambda t: 2 * t * sf(t), [0, u / 100, u / 10, u])) for u in x[places]]
    assert law.lev(x, 2)[places] == close(expected, 1e-9)


@pytest.mark.parametrize(
    ("law", "peer"),
    [
        (Exponential(3), stats.expon(scale=3)),
        (Gamma(0.3, 5), stats.gamma(0.3, scale=5)),
        (Gamma(1e6, 5), stats.gamma(1e6, scale=5)),
        (Weibull(0.6, 2), stats.weibull_min(0.6, scale=2)),
        (Normal(1e6, 2), stats.norm(1e6, 2)),
        (Lognormal(7, 1.2), stats.lognorm(1.2, scale=np.exp(7))),
        (InverseGaussian(6, 2), stats.invgauss(3, scale=2)),
        (InverseGaussian(1, 1e-3), stats.invgauss(1e3, scale=1e-3)),
        (Uniform(1, 4), stats.uniform(1, 3)),
        (Pareto(3.01, 2), stats.lomax(3.01, scale=2)),
        (SinglePareto(4, 2), stats.pareto(4, scale=2)),
        (GPD(2, -1.5), stats.genpareto(-1.5, scale=2)),
        (GEV(5, 2, 0.3), stats.genextreme(-0.3, 5, 2)),
        (GEV(5, 2, -0.7), stats.genextreme(0.7, 5, 2)),
        (GEV(5, 2, 0), stats.gumbel_r(5, 2)),
        (GEV(5, 2, 1e-13), stats.gumbel_r(5, 2)),
    ],
)
def test_moments_and_draws_agree_with_scipy(law, peer):
    expected = pytest.approx(peer.stats("mvs"), rel=1e-9, abs=1e-10)
    assert (law.mean(), law.var(), law.skewness()) == expected
    assert stats.kstest(law.rvs(2000, rng=1), peer.cdf).pvalue > 1e-3


@pytest.mark.parametrize("law", [Pareto(1, 5), SinglePareto(0.9, 5), LogGamma(2, 1), GEV(0, 1, 1)])
def test_a_missing_moment_is_infinite(law):
    values = law.mean(), law.var(), law.skewness(), law.stop_loss(10), law.lev(np.inf, 2)
    assert values == (np.inf,) * 5


@each_law
def test_the_ends_of_the_line(law):
    ends = [-np.inf, np.inf]
    assert law.cdf(ends).tolist() == law.sf(ends).tolist()[::-1] == [0, 1]
    assert law.pdf(ends).tolist() == [0, 0]
    assert tuple(law.ppf([0, 1])) == tuple(law.isf([1, 0])) == law.support
    assert law.stop_loss(np.inf) == 0
    assert law.lev(np.inf) == close(law.mean())
    points = [*law.support, 0, -1e300, 1e-300, 1e300]
    for method in (law.logpdf, law.logcdf, law.logsf, law.lev, law.stop_loss):
        assert not np.isnan(method(points)).any(), method.__name__


@given(st.sampled_from([law for law in LAWS if law.mean() < 1e9]), st.floats(0.001, 0.999))
def test_a_loss_is_its_limited_part_plus_its_excess(law, p):
    d = law.ppf(p)
    assert law.lev(d) + law.stop_loss(d) == close(law.mean(), 1e-9)


def test_input_keeps_its_shape():
    law = Gamma(2, 3)
    assert law.lev(np.ones((2, 3))).shape == law.rvs((2, 3), rng=0).shape == (2, 3)
    assert law.cdf(pd.Series([1, 2])).shape == (2,)
    assert law.sf([]).shape == law.lev([]).shape == law.ppf([]).shape == (0,)
    assert type(law.cdf(1)) is type(law.ppf(0.5)) is type(law.lev(1)) is float


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Gamma(-1, 2), "shape: a value is zero or negative"),
        (lambda: Gamma([1, 2], 2), "shape: expected one number"),
        (lambda: Lognormal(np.nan, 2), "mu: a value is missing"),
        (lambda: Uniform(3, 3), "high: 3 is not above low"),
        (lambda: Gamma(1, 2).ppf(95), r"p: a value is not in \[0, 1\]"),
        (lambda: Gamma(1, 2).cdf([1, np.nan]), "x: a value is missing"),
        (lambda: Gamma(1, 2).moment(-1), "k: a value is negative"),
        (lambda: Normal(1, 2).moment(0.5), "k: a law with negative values"),
        (lambda: Gamma(1, 2).rvs(2.5), "size: expected a whole number"),
        (lambda: Gamma(1, 2).pgf(0.5), "not a law of counts"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("shape", [3e4, 2e5, 1e7, 1e9])
@pytest.mark.parametrize("sds", [-30, -4.7, 4.7, 20])
def test_gamma_tails_for_a_huge_shape(shape, sds):
    law, sd, upper = Gamma(shape, 1), shape**0.5, sds > 0
    x = shape + sds * sd
    with mp.workdps(30):

        def log_density(t):
            return (shape - 1) * mp.log(t) - t - mp.loggamma(shape)

        def beyond(k):
            cuts = sorted(x + sd / sds * step for step in (0, 2, 8, 20, 50))
            area = mp.quad(lambda t: (t - x) ** k * mp.exp(log_density(t) - log_density(x)), cuts)
            return float(area * mp.exp(log_density(x)))

        density, tail, excess = float(mp.exp(log_density(x))), beyond(0), beyond(1)
    assert law.pdf(x) == close(density, 1e-9)
    assert (law.sf if upper else law.cdf)(x) == close(tail, 1e-9)
    assert (law.isf if upper else law.ppf)(tail) == close(x, 1e-12)
    assert law.stop_loss(x) == close(excess if upper else shape - x - excess, 1e-7)
