"""Intervals against profiles worked out by substitution."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from lib import distributions as d
from lib.data import load
from lib.estimation import fit

X = load("data_set_b")["payment"].to_numpy()
DROP = stats.chi2.ppf(0.95, 1) / 2


def ends(table):
    return table.iloc[0][["lower", "upper"]].tolist()


@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_profile_of_the_lognormal_mean(unit):
    result = fit(d.Lognormal, X * unit)
    for mean in ends(result.interval(lambda law: law.mean())):
        best = optimize.minimize_scalar(
            lambda s, m=mean: -stats.lognorm.logpdf(X * unit, s, 0, m * np.exp(-s * s / 2)).sum(),
            bounds=(0.5, 4),
        )
        assert result.loglik + best.fun == approx(DROP, abs=1e-5)


def test_profile_of_a_heavy_return_level():
    x = d.GEV(100, 20, 0.4).rvs(40, rng=1)
    result, y = fit(d.GEV, x), -np.log(0.99)
    for level in ends(result.interval(lambda law: law.isf(0.01))):

        def loss(z, level=level):
            scale = (level - z[0]) * z[1] / (y ** -z[1] - 1)
            return min(1e9, -stats.genextreme.logpdf(x, -z[1], z[0], scale).sum())

        best = optimize.minimize(
            loss,
            [100, 0.5 if level > result.distribution.isf(0.01) else 0.2],
            method="Nelder-Mead",
            tol=1e-6,
        )
        assert result.loglik + best.fun == approx(DROP, abs=1e-4)


def test_profile_of_a_tiny_probability_is_the_image_of_the_parameters():
    result = fit(d.Exponential, X)
    expected = np.exp(-50_000 / np.array([946.7651864, 2285.311315]))
    assert ends(result.interval(lambda law: law.sf(50_000))) == approx(expected, rel=1e-4, abs=0)


def test_an_interval_can_be_endless():
    assert ends(fit(d.Pareto, X).interval(lambda law: law.mean()))[1] == np.inf
    light = fit(d.Pareto, x := stats.lomax.ppf((np.arange(60) + 0.5) / 60, 6))
    assert light.loglik - fit(d.Exponential, x).loglik < DROP
    assert light.interval()["upper"].tolist() == [np.inf, np.inf]
    assert ends(light.interval(lambda law: 1 / law.shape))[0] == 0
    assert np.isfinite(ends(light.interval(lambda law: law.ppf(0.9)))).all()


@pytest.mark.parametrize("unit", [1e-3, 1e6])
@pytest.mark.parametrize(
    ("law", "endless"), [(d.Weibull, [(0, 0), (1, 0)]), (d.Lognormal, [(0, -np.inf), (1, np.inf)])]
)
def test_truncated_data_that_cannot_rule_out_a_power_tail(law, endless, unit):
    fires = load("danish")["loss"].to_numpy()
    x, floor = fires[fires > 10] * unit, 10 * unit
    result = fit(law, x, truncated_at=floor)

    def room(alpha):
        return stats.pareto.logpdf(x, alpha, 0, floor).sum() - result.loglik + DROP

    # The limiting power laws inside the region give the heaviest tail.
    heaviest = optimize.brentq(room, 0.5, 1 / np.log(x / floor).mean())
    table = result.interval()
    assert not table.isna().any(axis=None)
    assert all(end in table.iloc[row][["lower", "upper"]].tolist() for row, end in endless)
    assert ends(result.interval(lambda law: law.ppf(0.5)))[0] == 0
    far = result.interval(lambda law: np.exp(law.logsf(1000 * floor) - law.logsf(floor)))
    assert ends(far)[1] == approx(1000**-heaviest, rel=0.01)


def test_a_profile_stops_where_xi_reaches_minus_one():
    result = fit(d.GPD, x := d.GPD(1, -0.2).rvs(15, rng=1))
    table = result.interval()
    # With xi = -1 the law is uniform, and has the largest scale that the region allows.
    widest = np.exp((DROP - result.loglik) / x.size)
    assert [table.loc["xi", "lower"], table.loc["scale", "upper"]] == approx([-1, widest], rel=1e-5)


def test_the_profile_curve_is_the_likelihood_of_restricted_fits():
    curve = fit(d.Gamma, X).profile("shape", points=2)
    assert list(curve) == approx([fit(d.Gamma, X, fixed={"shape": a}).loglik for a in curve.index])


def test_wald_on_the_log_scale():
    expected = X.mean() * np.exp(stats.norm.ppf([0.05, 0.95]) / np.sqrt(20))
    assert ends(fit(d.Exponential, X).interval(level=0.9, method="log")) == approx(expected)


def test_the_bootstrap_resamples_records_not_rows():
    result = fit(d.Poisson, [0, 1, 5], weights=[50, 40, 10])
    table = result.interval(method="bootstrap", resamples=150, rng=1)
    assert table["se"].item() == approx(np.repeat([0, 1, 5], [50, 40, 10]).std() / 10, rel=0.15)


def test_resamples_without_a_maximum_are_reported_and_kept():
    with pytest.warns(UserWarning, match="had no best fit"):
        assert len(fit(d.Pareto, X).bootstrap(resamples=12, rng=1)) == 12


def test_a_long_run_shows_its_progress(monkeypatch, capsys):
    monkeypatch.setattr("lib.estimation._result._BAR_DELAY", 0)
    fit(d.Exponential, X).bootstrap(resamples=2)
    assert "Refitting" in capsys.readouterr().err


def test_bad_requests():
    with pytest.raises(ValueError, match="'shape', 'scale'"):
        fit(d.Gamma, X).interval("rate")
    with pytest.raises(ValueError, match="one number"):
        fit(d.Gamma, X).interval(lambda law: law.ppf([0.5, 0.9]))
    with pytest.raises(ValueError, match="is inf"):
        fit(d.Pareto, X).interval(lambda law: law.var())
    with pytest.raises(ValueError, match="bootstrap"):
        fit(d.Gamma, X, method="moments").interval()
