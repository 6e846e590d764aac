"""Estimates against closed forms, R and a likelihood written with SciPy."""

import mpmath as mp
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize, special, stats

from lib import distributions as d
from lib.data import load
from lib.estimation import NoMaximumError, fit
from tests.estimation.portfolio import claims

TEN = np.array([12, 25, 31, 48, 60, 77, 95, 140, 210, 390.0])
MAXIMA = np.array([71, 78, 83, 88, 92, 96, 101, 106, 112, 119, 127, 138, 153, 178, 240.0])
SCIPY = {
    d.Exponential(3): lambda s: stats.expon(0, s),
    d.Gamma(2, 1.5): lambda a, s: stats.gamma(a, 0, s),
    d.Weibull(0.8, 3): lambda a, s: stats.weibull_min(a, 0, s),
    d.Lognormal(1, 0.9): lambda m, s: stats.lognorm(s, 0, np.exp(m)),
    d.Normal(4, 1): stats.norm,
    d.InverseGaussian(3, 4): lambda m, s: stats.invgauss(m / s, 0, s),
    d.Pareto(1.2, 2): lambda a, s: stats.lomax(a, 0, s),
    d.GPD(2, 0.3): lambda s, xi: stats.genpareto(xi, 0, s),
    d.GEV(4, 1, 0.2): lambda m, s, xi: stats.genextreme(-xi, m, s),
}


def assert_at_summit(result, loglik):
    """The reference likelihood has the same height there, no slope, and the same curvature."""
    best, se = result.params.to_numpy(), result.se.to_numpy()
    steps = np.diag(se) / 1000
    assert result.loglik == approx(loglik(*best), rel=1e-10)
    slope = [(loglik(*(best + h)) - loglik(*(best - h))) * 500 for h in steps]
    assert slope == approx(np.zeros(se.size), abs=2e-4)

    def bend(g, h):
        return sum(-i * j * loglik(*(best + i * g + j * h)) for i in (1, -1) for j in (1, -1))

    information = np.array([[bend(g, h) / 4e-6 for g in steps] for h in steps])
    assert np.diag(np.linalg.inv(information)) == approx(np.ones(se.size), rel=1e-3)


@pytest.mark.parametrize("truth", SCIPY, ids=repr)
def test_every_kind_of_record_at_once(truth):
    rng = np.random.default_rng(1)
    x = truth.rvs(600, rng)
    floor = rng.choice([-np.inf, *truth.ppf([0.1, 0.3])], x.size)
    ceiling = rng.choice([np.inf, truth.ppf(0.97)], x.size)
    x, floor, ceiling = (a[(x > floor) & (x < ceiling)] for a in (x, floor, ceiling))
    kind, weights = rng.integers(4, size=x.size), rng.integers(1, 4, x.size)
    lower = np.select([kind == 1, (kind == 2) & (x > 5)], [np.floor(x), 5], x)
    upper = np.select([kind == 1, (kind == 2) & (x > 5)], [np.ceil(x), np.inf], x)

    def loglik(*params):
        law = SCIPY[truth](*params)
        band = law.cdf(np.minimum(upper, ceiling)) - law.cdf(np.maximum(lower, floor))
        seen = np.where(lower == upper, law.pdf(x), band)
        return weights @ np.log(seen / (law.cdf(ceiling) - law.cdf(floor)))

    limits = {"truncated_at": floor, "truncated_above": ceiling}
    assert_at_summit(fit(type(truth), lower, upper=upper, weights=weights, **limits), loglik)


@pytest.mark.parametrize("unit", [1e-9, 0.01, 1000, 1e12])
def test_units_do_not_matter(unit):
    # Roots of the score equations, in mpmath.
    gamma, gev = fit(d.Gamma, TEN * unit), fit(d.GEV, MAXIMA * unit)
    assert list(gamma.params / [1, unit]) == approx([1.21740949844, 89.3700929221], rel=1e-8)
    assert list(gamma.se / [1, unit]) == approx([0.487537, 44.01135], rel=1e-5)
    expected = [96.4820263, 23.8281495, 0.302905598]
    assert list(gev.params / [unit, unit, 1]) == approx(expected, rel=1e-7)
    ridge = np.array([100, 250, 400, 700, 1100, 1600, 2500, 4200, 9000, 30000]) * unit
    assert list(fit(d.Pareto, ridge).params / [1, unit]) == approx([1.05260402, 1475.5225686])


@given(st.integers(0, 10**6), st.floats(-9, 2), st.floats(-20, 20))
def test_lognormal_has_its_closed_form_however_narrow(seed, log_sigma, mu):
    x = np.random.default_rng(seed).lognormal(mu, np.exp(log_sigma), 8)
    result, logs = fit(d.Lognormal, x), np.log(x)
    assert result.params["mu"] == approx(logs.mean(), abs=1e-6 * logs.std())
    assert result.params["sigma"] == approx(logs.std())
    assert list(result.se) == approx(logs.std() / np.sqrt([8, 16]), rel=1e-4)


@pytest.mark.parametrize("shape", [0.02, 1, 1e4, 1e8])
def test_gamma_solves_its_score_equation(shape):
    x = d.Gamma(shape, 7).rvs(50, rng=2)
    gap = -np.log(x / x.mean()).mean()
    root = (1 + np.sqrt(1 + 4 * gap / 3)) / (4 * gap)
    if shape < 1e4:
        root = optimize.brentq(lambda k: np.log(k) - special.digamma(k) - gap, 1e-3, 10)
    assert list(fit(d.Gamma, x).params) == approx([root, x.mean() / root])


@pytest.mark.parametrize("sigma", [1e-6, 1, 6])
def test_inverse_gaussian_has_a_maximum_however_skewed(sigma):
    x = d.Lognormal(5, sigma).rvs(200, rng=1)
    with mp.workdps(40):
        shape = float(1 / (mp.fsum(1 / mp.mpf(v) for v in x) / 200 - 200 / mp.fsum(x)))
    result = fit(d.InverseGaussian, x)
    assert list(result.params) == approx([x.mean(), shape])
    assert list(result.se) == approx([np.sqrt(x.mean() ** 3 / shape / 200), shape / 10], rel=1e-5)


def test_a_large_weibull_sample_solves_its_score_equation():
    x = d.Weibull(0.7, 2500).rvs(30_000, rng=3)
    logs = np.log(x)
    root = optimize.brentq(lambda k: np.average(logs, weights=x**k) - 1 / k - logs.mean(), 0.1, 2)
    result = fit(d.Weibull, x)
    assert list(result.params) == approx([root, np.mean(x**root) ** (1 / root)], rel=1e-8)
    assert result.loglik == approx(result.distribution.logpdf(x).sum(), rel=1e-12)


@pytest.mark.parametrize("truth", [d.Gamma(2, 1500), d.Lognormal(7, 1.2), d.Weibull(0.8, 2500)])
def test_a_large_censored_and_truncated_sample_solves_its_score_equations(truth):
    x, deductible, capped = claims(truth, 100_000)
    n, total, logs = (~capped).sum(), x[~capped].sum(), np.log(x[~capped])
    limits, floors = (np.unique(c, return_counts=True) for c in (x[capped], deductible))
    signed = list(zip([*limits[0], *floors[0]], [*limits[1], *-floors[1]], strict=True))
    first, second = logs.sum(), logs @ logs

    def gamma(k, s):
        tails = sum(int(m) * mp.log(mp.gammainc(k, u / s, regularized=True)) for u, m in signed)
        return tails + k * first - total / s - n * (k * mp.log(s) + mp.loggamma(k))

    def lognormal(mu, s):
        tails = sum(int(m) * mp.log(mp.ncdf((mu - mp.log(u)) / s)) for u, m in signed)
        return tails - n * mp.log(s) - (second - 2 * mu * first + n * mu**2) / (2 * s**2)

    def exposure(k, power=0):
        return np.sum(x**k * np.log(x) ** power - deductible**k * np.log(deductible) ** power)

    if isinstance(truth, d.Weibull):
        k = optimize.brentq(lambda k: 1 / k + first / n - exposure(k, 1) / exposure(k), 0.5, 1)
        expected = [k, (exposure(k) / n) ** (1 / k)]
    else:
        loglik = gamma if isinstance(truth, d.Gamma) else lognormal
        score = [lambda *at, way=way: mp.diff(loglik, at, way) for way in [(1, 0), (0, 1)]]
        expected = [float(v) for v in mp.findroot(score, [*vars(truth).values()], tol=1e-12)]
    result = fit(type(truth), x, truncated_at=deductible, censored=capped)
    assert list(result.params) == approx(expected, rel=1e-7)


def test_log_gamma_is_a_gamma_for_the_logs():
    shape, _, scale = stats.gamma.fit(np.log(TEN), floc=0)
    assert list(fit(d.LogGamma, TEN).params) == approx([shape, 1 / scale])


def test_a_handful_of_deaths_among_a_million_lives():
    result = fit(d.Exponential, [0.2, 0.7, 1], censored=[0, 0, 1], weights=[1, 2, 1e6])
    assert [*result.params, *result.se] == approx((1e6 + 1.6) / np.array([3, 3**1.5]), rel=1e-5)


def test_fixed_parameters_have_no_variance_and_no_penalty():
    result = fit(d.Gamma, TEN, fixed={"shape": 2})
    assert dict(result.params) == approx({"shape": 2, "scale": TEN.mean() / 2})
    assert list(result.se) == approx([0, TEN.mean() / 2 / np.sqrt(20)])
    assert result.aic == approx(2 - 2 * stats.gamma.logpdf(TEN, 2, 0, TEN.mean() / 2).sum())
    known = fit(d.Gamma, TEN, fixed={"shape": 2, "scale": 50})
    assert known.bic == approx(-2 * stats.gamma.logpdf(TEN, 2, 0, 50).sum())
    assert "(fixed)" in repr(known)
    assert list(fit(d.GEV, MAXIMA, fixed={"xi": 0}).params[:2]) == approx(
        stats.gumbel_r.fit(MAXIMA)
    )


def test_an_end_of_the_support_is_the_extreme_value():
    result = fit(d.SinglePareto, TEN)
    assert list(result.params) == approx([1 / np.log(TEN / 12).mean(), 12])
    assert np.isnan(result.se["minimum"]) and result.n_params == 2
    assert fit(d.Uniform, TEN, fixed={"low": 0}).distribution == d.Uniform(0, 390)


def test_rainfall_excesses_agree_with_evd():
    rain = load("rainfall")["rain"]
    result = fit(d.GPD, rain[rain > 30] - 30)  # fpot(rain, 30)
    assert list(result.params) == approx([7.440257, 0.184501], rel=2e-5)
    assert list(result.se) == approx([0.958528, 0.101203], rel=1e-4)


@pytest.mark.parametrize("xi", [-0.4, 0, 1e-9, 1, 2.5])
def test_gev_finds_the_regular_maximum(xi):
    result = fit(d.GEV, x := d.GEV(-50, 3, xi).rvs(300, rng=4))
    assert result.params["xi"] == approx(xi, abs=3 * result.se["xi"])
    assert result.loglik >= stats.genextreme.logpdf(x, -xi, -50, 3).sum()


def test_a_sharp_upper_end_is_flagged():
    with pytest.warns(UserWarning, match="below -0.5"):
        fit(d.GPD, d.GPD(1, -0.7).rvs(500, rng=1))


def test_motor_counts_agree_with_r():
    motor = load("motor")
    counts, years = motor["claims"], motor["exposure"]
    assert fit(d.Poisson, counts, exposure=years).params["rate"] == approx(1089 / years.sum())
    # glm.nb(claims ~ offset(log(exposure))), and glm with negative.binomial(1).
    mixed = fit(d.NegativeBinomial, counts, exposure=years)
    assert [*mixed.params, mixed.loglik] == approx([0.41822908, 0.106902948, -4539.109847])
    assert fit(d.Geometric, counts, exposure=years).params["mu"] == approx(0.10506625)


@pytest.mark.parametrize("zeros", [None, "truncated", "modified"])
def test_counts_with_exposure_and_an_open_top_class(zeros):
    rng = np.random.default_rng(5)
    years = rng.uniform(0.2, 2, 800)
    counts = rng.poisson(2 * years * rng.gamma(2, 0.5, 800))
    kept = counts >= (zeros == "truncated")
    counts, years = np.minimum(counts[kept], 6), years[kept]

    def loglik(size, mu, p0=0):
        law = stats.nbinom(size, size / (size + mu * years))
        chance = np.where(counts == 6, law.sf(5), law.pmf(counts))
        if zeros:
            chance = np.where(counts == 0, p0**years, chance * (1 - p0**years) / law.sf(0))
        return np.log(chance).sum()

    result = fit(d.NegativeBinomial, counts, censored=counts == 6, exposure=years, zeros=zeros)
    assert_at_summit(result, loglik)


def test_counts_in_closed_form():
    assert fit(d.Binomial, [1, 0, 4], exposure=[10, 5, 35]).params["p"] == approx(0.1)
    tosses = fit(d.Binomial, [1, 0, 4], fixed={"n": 10})
    assert tosses.loglik == approx(stats.binom.logpmf([1, 0, 4], 10, 1 / 6).sum())
    assert fit(d.Poisson, [10**9, 10**9 + 50_000]).se["rate"] == approx(22_360.96, rel=1e-4)
    hurdle = fit(d.Poisson, [0, 1, 2, 3], weights=[70, 20, 7, 3], zeros="modified").distribution
    assert hurdle.p0 == approx(0.7)
    assert hurdle.base.rate / -np.expm1(-hurdle.base.rate) == approx(43 / 30)
    positive = fit(d.Poisson, [1, 2, 3], weights=[20, 7, 3], truncated_at=0)
    assert positive.params["rate"] == approx(hurdle.base.rate)


FIRES = load("danish")["loss"]
TAIL = 10 * np.exp(d.Gamma(0.5, 1).rvs(200, rng=1))


@pytest.mark.parametrize(
    ("law", "x", "options", "cause"),
    [
        (d.Pareto, range(100, 1001, 100), {}, "fit Exponential"),
        (d.Pareto, np.arange(1, 11) * 1e11, {}, "fit Exponential"),
        (d.Pareto, TAIL, {"truncated_at": 10}, "fit SinglePareto"),
        (d.Lognormal, TAIL, {"truncated_at": 10}, "power tail"),
        (d.Weibull, TAIL, {"truncated_at": 10}, "power tail"),
        (d.Gamma, FIRES, {"truncated_at": 1}, "shape falls towards 0"),
        (d.Exponential, [7, 8, 9], {"truncated_above": 10}, "scale grows"),
        (d.Exponential, [5, 5], {"truncated_at": 5}, "scale falls"),
        (d.Weibull, [0, 1.2, 2.5, 3.1], {}, "is zero"),
        (d.Weibull, [41, 52, 90], {"censored": [1, 1, 0]}, "equals the largest"),
        (d.Gamma, [5, 5, 5], {}, "all the values are equal"),
        (d.Gamma, [1, 2], {"censored": True}, "every record is censored"),
        (d.Exponential, [0, 0], {"upper": [3, 4]}, "from the left"),
        (d.Lognormal, [0, 5], {"upper": [5, np.inf], "weights": [3, 4]}, "every interval"),
        (d.GPD, range(1, 11), {}, "xi falls to -1"),
        (d.GEV, [1, 8, 9, 9.5, 9.9, 10], {}, "xi falls to -1"),
        (d.GEV, d.GEV(0, 1, -1.5).rvs(200, 1), {}, "below xi = -1"),
        (d.NegativeBinomial, [1, 2, 2, 3], {}, "fit Poisson"),
        (d.NegativeBinomial, [1] * 30 + [2, 40], {"zeros": "truncated"}, "logarithmic"),
        (d.Poisson, [0, 0], {}, "all the counts are zero"),
        (d.Poisson, [1, 1], {"zeros": "truncated"}, "no count is above 1"),
        (d.Poisson, [1, 3], {"zeros": "modified"}, "no count is zero"),
        (d.Binomial, [3, 3], {"fixed": {"n": 3}}, "p rises to 1"),
    ],
)
def test_no_maximum_names_its_cause(law, x, options, cause):
    with pytest.raises(NoMaximumError, match=cause):
        fit(law, x, **options)


@pytest.mark.parametrize("seed", range(10))
def test_negative_binomial_has_a_maximum_exactly_when_overdispersed(seed):
    counts = np.random.default_rng(seed).poisson(3, 200)
    if counts.var() > counts.mean():
        assert fit(d.NegativeBinomial, counts).params["mu"] == approx(counts.mean())
    else:
        with pytest.raises(NoMaximumError):
            fit(d.NegativeBinomial, counts)


@pytest.mark.parametrize("x", [[0.001, 3, 5, 9], [0.1, 3, 5, 9], [1, 2, 400, 500, 900], [1, 60]])
def test_pareto_takes_the_higher_of_its_peaks_and_its_limit(x):
    scales = np.geomspace(1e-6, 1e7, 20_000)[:, None]
    shapes = 1 / np.log1p(np.array(x) / scales).mean(axis=1, keepdims=True)
    profile = stats.lomax.logpdf(x, shapes, 0, scales).sum(axis=1)
    if profile.max() > stats.expon.logpdf(x, 0, np.mean(x)).sum():
        assert fit(d.Pareto, x).loglik == approx(profile.max())
    else:
        with pytest.raises(NoMaximumError):
            fit(d.Pareto, x)


@pytest.mark.parametrize(
    ("law", "x", "options", "cause"),
    [
        (d.Gamma, [1, -2, 3], {}, "negative.*position 1"),
        (d.Gamma, [1, -2, 3], {"censored": [0, 1, 0]}, "negative.*position 1"),
        (d.Gamma, [1, np.nan], {}, "missing"),
        (d.Gamma, [1, np.inf], {}, "infinite"),
        (d.Gamma, [], {}, "no records"),
        (d.Gamma, ["1", "2"], {}, "text"),
        (d.Gamma, [1, 5], {"truncated_at": 2}, "below its deductible"),
        (d.Gamma, [1, 5], {"truncated_above": 2}, "above truncated_above"),
        (d.Gamma, [1, 5], {"censored": [0, 1, 0]}, "lengths differ"),
        (d.Gamma, [1, 5], {"censored": [0, 5]}, "not 0 or 1"),
        (d.Gamma, [1, 5], {"upper": [2, 3]}, "ends before"),
        (d.Gamma, [1, 5], {"weights": [0, 0]}, "all are zero"),
        (d.Gamma, [1, 5], {"exposure": 2}, "only to counts"),
        (d.Gamma, [1, 5], {"fixed": {"rate": 2}}, "'shape', 'scale'"),
        (d.Gamma, [1, 5], {"fixed": {"shape": -2}}, "shape"),
        (d.Gamma, pd.Series([1, 5]), {"weights": pd.Series([1, 2], [1, 0])}, "indexes"),
        (d.Gamma(1, 1), [1, 5], {}, "without parameters"),
        (stats.gamma, [1, 5], {}, "cannot fit"),
        (d.LogGamma, [0.5, 5], {}, "below 1"),
        (d.SinglePareto, [1, 5], {"fixed": {"minimum": 2}}, "below 2"),
        (d.Poisson, [1, 2.5], {}, "not whole"),
        (d.Poisson, [1, 2], {"exposure": [0, 1]}, "no exposure"),
        (d.Poisson, [0, 2], {"zeros": "truncated"}, "count is zero"),
        (d.ZeroModified, [0, 2], {}, "zeros="),
        (d.Binomial, [1, 2], {}, "trials"),
        (d.Binomial, [1, 2], {"fixed": {"n": 1}}, "above its number"),
    ],
)
def test_bad_input_names_its_cause(law, x, options, cause):
    with pytest.raises(ValueError, match=cause):
        fit(law, x, **options)


def test_a_fit_does_not_change_with_the_callers_arrays():
    x, weights = TEN.copy(), np.ones(10)
    result = fit(d.Exponential, x, weights=weights)
    x[:], weights[:] = 1, 5
    assert result.bootstrap(resamples=3, rng=1).equals(
        fit(d.Exponential, TEN).bootstrap(resamples=3, rng=1)
    )


def test_counts_censored_or_truncated_where_the_tail_underflows():
    seen = {"weights": [1e5, 100, 10, 1], "censored": [0, 0, 0, 1]}
    assert fit(d.Geometric, [0, 1, 2, 3000], **seen).params["mu"] == approx(3120 / 100_110)
    result = fit(d.Poisson, [301, 302], weights=[50, 1], truncated_at=300)
    # The mean excess over 301 matches the sample's.
    terms = np.cumprod(np.r_[1, result.params["rate"] / np.arange(302, 330)])
    assert np.arange(terms.size) @ terms / terms.sum() == approx(1 / 51)


@pytest.mark.parametrize("law", [d.Gamma, d.Lognormal, d.Weibull, d.Normal])
def test_values_that_differ_only_by_rounding_are_equal(law):
    with pytest.raises(NoMaximumError, match="all the values are equal"):
        fit(law, [0.1 + 0.2, 0.3, 0.3])


@pytest.mark.parametrize("law", [d.Uniform, d.SinglePareto])
def test_an_interval_says_when_it_takes_an_end_of_the_support_as_known(law):
    with pytest.warns(UserWarning, match="too narrow"):
        fit(law, TEN).interval(lambda fitted: fitted.ppf(0.1))


@pytest.mark.parametrize(
    ("edges", "weights", "expected"),
    [
        ([98, 101, 102, 110, 146, 147], [3, 2, 3, 8, 0, 7], [85.668, 2.759, 1.1701]),
        ([100, 104, 106, 116, 118, 127], [3, 2, 7, 1, 5, 10], [87.76, 26.57, -0.1786]),
    ],
)
def test_a_summit_on_a_flat_ridge_that_bends(edges, weights, expected):
    # The expected values are from Nelder-Mead on the likelihood written out.
    upper = [*edges[1:], np.inf]
    result = fit(d.GEV, edges, upper=upper, weights=weights, truncated_at=edges[0])
    assert result.params.tolist() == approx(expected, rel=2e-4)
