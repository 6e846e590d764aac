"""Empirical estimates, fit statistics and the methods other than likelihood."""

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from lib import distributions as d
from lib.data import load
from lib.estimation import compare_fits, expected_counts, fit, goodness_of_fit, kaplan_meier

X = load("data_set_b")["payment"].to_numpy()


def claims(law, n, rng):
    loss, deductible = law.rvs(n, rng), rng.choice([0.2, 0.5, 1], n)
    loss, deductible = loss[loss > deductible], deductible[loss > deductible]
    limit = rng.choice([2.0, 3, 5], loss.size)
    return {"x": np.minimum(loss, limit), "truncated_at": deductible, "censored": loss > limit}


def test_kaplan_meier_agrees_with_r():
    # survfit(Surv(entry, exit, death) ~ 1, conf.type = "log-log")
    lives = load("data_set_d2")
    table = kaplan_meier(lives["exit"], censored=lives["death"] == 0, truncated_at=lives["entry"])
    assert table["at_risk"].tolist() == [30, 26, 26, 26, 23, 21]
    assert list(table.loc[4.8]) == approx([21, 1, 0.7214807, 0.08368984, 0.5194168, 0.8498553])


def test_an_emptied_risk_set_is_reported():
    with pytest.warns(UserWarning, match="at risk at 1 "):
        kaplan_meier([1, 5, 6], truncated_at=[0, 2, 2])


def test_overlapping_intervals_agree_with_r():
    # survfit(Surv(lower, upper, type = "interval2") ~ 1) puts 4/7 at 2 and 3/7 in (5, 6].
    result = fit(d.Gamma, [0, 1, 2, 3, 1, 5, 4], upper=[2, 3, 2, 6, 4, np.inf, 7])
    assert list(expected_counts(result, [2, 5])["observed"]) == approx([4, 0, 3], abs=1e-4)
    with pytest.raises(ValueError, match="overlap"):
        goodness_of_fit(result)


def test_right_truncation_mirrors_left_truncation():
    rng = np.random.default_rng(1)
    x, top = rng.exponential(1, 80), rng.uniform(1, 6, 80)
    x, top = x[x < top], top[x < top]
    survival = kaplan_meier(-x, truncated_at=-top)["survival"]
    table = expected_counts(fit(d.Exponential, x, truncated_above=top), [1])
    assert table["observed"][0] / x.size == approx(survival.loc[:-1].iloc[-1], rel=1e-5)


def test_statistics_agree_with_fitdistrplus():
    table = goodness_of_fit(fit(d.Lognormal, X), resamples=0)  # gofstat(fitdist(x, "lnorm"))
    assert list(table["statistic"][:3]) == approx([0.076485248, 0.0198125972, 0.178245854])


def test_statistics_under_a_deductible_and_a_limit_are_their_integrals():
    x = np.minimum(X[X > 100], 1000)
    result = fit(d.Exponential, x, truncated_at=100, censored=x == 1000)
    u = stats.expon.cdf(x, 100, result.params["scale"])

    def area(weight):
        def square(t):
            return ((u <= t).mean() - t) ** 2 * weight(t)

        return x.size * integrate.quad(square, 0, u.max(), points=u[u < u.max()], limit=200)[0]

    table = goodness_of_fit(result, resamples=0)["statistic"]
    assert list(table[1:3]) == approx([area(lambda t: 1), area(lambda t: 1 / t / (1 - t))])


def test_grouped_chi_square_is_pearsons_and_its_p_value_loses_degrees_of_freedom():
    edges, counts = np.array([0, 1, 2, 3, 5, np.inf]), np.array([75, 58, 22, 31, 14])
    result = fit(d.Exponential, edges[:-1], upper=edges[1:], weights=counts)
    expected = 200 * np.diff(stats.expon.cdf(edges, 0, result.params["scale"]))
    pearson = stats.chisquare(counts, expected, ddof=1)
    table = goodness_of_fit(result, resamples=150, rng=1)
    assert table.loc["chi2", "statistic"] == approx(pearson.statistic)
    assert table.loc["chi2", "p_value"] == approx(pearson.pvalue, abs=0.07)
    with pytest.raises(ValueError, match="inside a band"):
        expected_counts(result, [1.5])


def test_p_values_under_varying_limits_accept_the_truth_and_reject_a_wrong_law():
    rng = np.random.default_rng(2)
    samples = [claims(d.Exponential(2), 80, rng) for _ in range(12)]
    p = [goodness_of_fit(fit(d.Exponential, **s), resamples=9, rng=rng)["p_value"] for s in samples]
    assert np.mean(p) == approx(0.55, abs=0.2)
    wrong = fit(d.Exponential, **claims(d.Gamma(4, 0.5), 400, rng))
    assert (goodness_of_fit(wrong, resamples=19, rng=1)["p_value"] == 0.05).all()


def test_counts_with_exposure_are_checked_against_the_mix_of_exposures():
    rng = np.random.default_rng(3)
    years = rng.uniform(0.1, 3, 300)
    counts = rng.poisson(years * rng.gamma(1, 1, 300))
    result = fit(d.Poisson, counts, exposure=years)
    expected = stats.poisson.pmf([[0], [1]], years * counts.sum() / years.sum()).sum(axis=1)
    assert list(expected_counts(result)["expected"][:2]) == approx(expected)
    assert goodness_of_fit(result, resamples=19, rng=1).loc["chi2", "p_value"] == 0.05


def test_a_comparison_ranks_by_aic_and_keeps_the_reason_for_a_failure():
    table = compare_fits([d.Pareto, d.Exponential, d.Weibull], np.arange(1, 11))
    assert table.index.tolist() == ["Weibull", "Exponential", "Pareto"]
    assert table.loc["Exponential", "aic"] == approx(2 + 20 * (np.log(5.5) + 1))
    assert "fit Exponential" in table.loc["Pareto", "note"]
    with pytest.raises(ValueError, match="differ in their records"):
        compare_fits([fit(d.Gamma, X), fit(d.Gamma, X, truncated_at=10)])


@pytest.mark.parametrize(
    ("method", "expected"),
    [("ks", [6.126607, 1.402481]), ("cvm", [6.103746, 1.348003]), ("ad", [6.107529, 1.368515])],
)
def test_minimum_distance_agrees_with_fitdistrplus(method, expected):
    # fitdist(x, "lnorm", method = "mge", gof = ...)
    assert list(fit(d.Lognormal, X, method=method).params) == approx(expected, rel=1e-5)


@pytest.mark.parametrize("method", ["percentiles", "ks", "cvm", "ad"])
def test_other_methods_recover_the_law_behind_deductibles_and_limits(method):
    data = claims(d.Weibull(1.5, 2), 3000, np.random.default_rng(4))
    assert list(fit(d.Weibull, method=method, **data).params) == approx([1.5, 2], rel=0.06)


@pytest.mark.parametrize("unit", [1e-3, 1e7])
@pytest.mark.parametrize("law", [d.Gamma, d.Weibull, d.Lognormal, d.InverseGaussian, d.GPD, d.GEV])
def test_matching_matches(law, unit):
    x = X * unit
    matched = fit(law, x, method="moments").distribution
    assert [matched.mean(), matched.var()] == approx([x.mean(), x.var()])
    quartiles = fit(law, x, method="percentiles").distribution.ppf([0.25, 0.75])
    assert quartiles == approx(np.quantile(x, [0.25, 0.75], method="weibull"))


@pytest.mark.parametrize(
    ("law", "x", "options", "cause"),
    [
        (d.Pareto, [1, 2, 3], {"method": "moments"}, "no Pareto has these moments"),
        (d.Pareto, [4, 5, 6], {"method": "percentiles"}, "no Pareto has these percentiles"),
        (d.Weibull, [90, 100], {"method": "moments", "fixed": {"scale": 100}}, "several"),
        (d.Gamma, X, {"method": "moments", "truncated_at": 10}, "exact values"),
        (d.Gamma, X, {"method": "percentiles", "percentiles": [0.5, 0.99]}, "reach only"),
        (d.Gamma, X, {"method": "percentiles", "percentiles": [0.5]}, "give 2"),
        (d.Gamma, X, {"method": "ad", "truncated_at": 27}, "infinite"),
        (d.Pareto, range(1, 11), {"method": "cvm"}, "fit Exponential"),
        (d.Pareto, range(1, 11), {"method": "ks"}, "fit Exponential"),
    ],
)
def test_other_methods_say_when_they_have_no_answer(law, x, options, cause):
    with pytest.raises(ValueError, match=cause):
        fit(law, x, **options)
