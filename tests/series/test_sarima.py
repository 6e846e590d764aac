"""`sarima` against R's `arima`, closed forms and a dense normal likelihood."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats

from lib.data import load
from lib.series import ARMA, sarima

# R 4.2.2: m <- arima(x, order, seasonal, method = "ML", kappa = 1e9, SSinit = "Rossignol2011",
# optim.control = list(reltol = 1e-13, maxit = 1000)); predict(m, 6).
# Each row: (data, column, gaps, order, seasonal), coefficients, their se, loglik, last forecast.
FROM_R = [
    (
        ("soi", "soi", [], (1, 0, 1), (0, 0, 0, 0)),
        [0.61683, -0.020876, 0.081053],
        [0.05907, 0.07373, 0.03644],
        -104.4002,
        [0.0808474, 0.381423],
    ),
    (
        ("soi", "soi", [5, 6, 7, 200], (1, 0, 0), (1, 0, 0, 12)),
        [0.54911, 0.25503, 0.081144],
        [0.04075, 0.04739, 0.04094],
        -90.9990,
        [0.173162, 0.353713],
    ),
    (
        ("chicken", "price", [], (2, 1, 0), (1, 0, 0, 12)),
        [0.91859, -0.24134, 0.33709],
        [0.07355, 0.07374, 0.07049],
        -169.8339,
        [109.707, 3.81304],
    ),
    (
        ("chicken", "price", [1, 90], (0, 2, 2), (0, 0, 0, 0)),
        [0.11883, -0.0096455],
        [0.0911, 0.1003],
        -196.2761,
        [109.106, 7.59771],
    ),
    (
        ("land_temperature", "anomaly", [0, 34, 35, 36, 137], (0, 1, 1), (0, 0, 0, 0)),
        [-0.62382],
        [0.0659],
        40.9912,
        [1.22325, 0.240269],
    ),
    (
        ("johnson_johnson", "earnings", [], (0, 1, 1), (0, 1, 0, 4)),
        [-0.76228],
        [0.06342],
        -48.0630,
        [17.8637, 0.756562],
    ),
    (
        ("air_passengers", "passengers", [3, 50, 62, 143], (1, 1, 0), (0, 1, 1, 12)),
        [-0.30267, -0.094556],
        [0.08751, 0.08573],
        -494.1608,
        [567.661, 24.7655],
    ),
    (
        ("la_mortality", "mortality", slice(2, None, 3), (2, 0, 0), (0, 0, 0, 0)),
        [0.44412, 0.42803, 89.119],
        [0.05595, 0.05824, 1.97],
        -1103.3352,
        [86.2943, 8.621],
    ),
    (
        ("la_mortality", "particulates", slice(2, None, 4), (1, 1, 1), (0, 0, 0, 0)),
        [-0.39941, -0.4235],
        [0.07198, 0.06126],
        -1470.3677,
        [58.1433, 15.2271],
    ),
    (
        ("us_yields", "m12", [], (1, 0, 1), (0, 0, 0, 0)),
        [0.98378, 0.195, 5.1612],
        [0.00749, 0.04629, 1.464],
        -392.9553,
        [6.30562, 1.3853],
    ),
    (
        ("lisbon_wind", "speed", [], (0, 0, 1), (0, 0, 0, 0)),
        [0.17155, 101.52],
        [0.1816, 2.872],
        -120.5891,
        [101.521, 13.6632],
    ),
    (
        ("gnp", "gnp", [], (3, 1, 0), (0, 0, 0, 0)),
        [0.40653, 0.27161, 0.10646],
        [0.0669, 0.07056, 0.06729],
        -1133.9049,
        [9724.48, 203.699],
    ),
]
LEVELS = np.array(
    [
        102,
        104,
        107,
        105,
        108,
        111,
        109,
        106,
        104,
        101,
        99,
        102,
        103,
        106,
        108,
        107,
        104,
        103,
        105,
        107,
    ]
)
NOISE = np.random.default_rng(0).normal(size=60)


@pytest.mark.parametrize("case, params, se, loglik, last", FROM_R, ids=[r[0][1] for r in FROM_R])
def test_agrees_with_r(case, params, se, loglik, last):
    name, column, gaps, order, seasonal = case
    x = load(name)[column].to_numpy(dtype=float, copy=True)
    x[gaps] = np.nan
    fit = sarima(x, order, seasonal)
    assert fit.params.tolist() == pytest.approx(params, abs=0.003)
    assert fit.se.tolist() == pytest.approx(se, rel=0.01)
    assert fit.loglik == pytest.approx(loglik, abs=0.003)
    assert fit.forecast(6).iloc[-1, :2].tolist() == pytest.approx(last, rel=5e-4)


@pytest.mark.parametrize("unit, shift", [(1, 0), (1e6, 0), (1e8, 0), (1e-9, 0), (-1, 0), (1, 1e9)])
def test_units_change_nothing(unit, shift):
    # The exact AR(1) likelihood, maximised in mpmath.
    fit = sarima(unit * LEVELS + shift, (1, 0, 0))
    assert fit.params["ar1"] == pytest.approx(0.6558738478, abs=1e-6)
    assert (fit.params["mean"] - shift) / unit == pytest.approx(104.9619554, abs=1e-5)
    assert fit.aic - 40 * np.log(abs(unit)) == pytest.approx(93.98153189, abs=1e-6)


def test_it_passes_a_lower_peak_and_the_likelihood_is_real():
    # R's arima(x, c(1, 0, 1)) stops at a lower peak, with log-likelihood -80.57403.
    x = np.random.default_rng(4).normal(size=60)
    with pytest.warns(UserWarning, match="MA root"):
        fit = sarima(x, (1, 0, 1))
    phi, theta, mean = fit.params
    first = (1 + theta * phi) * (phi + theta)
    gamma = np.r_[1 + 2 * theta * phi + theta**2, first * phi ** np.arange(59)] / (1 - phi**2)
    law = stats.multivariate_normal(np.full(60, mean), fit.sigma2 * linalg.toeplitz(gamma))
    assert fit.loglik == pytest.approx(law.logpdf(x), abs=1e-6)
    assert fit.loglik > -80.57403 + 1


def test_a_random_walk_with_drift_has_closed_forms():
    price = load("chicken")["price"]
    steps, h = np.diff(price), np.arange(1, 4)
    fit = sarima(price, (0, 1, 0), mean=True)
    ahead = fit.forecast(3, level=0.8)
    assert fit.se["mean"] == pytest.approx(steps.std() / np.sqrt(179), rel=1e-4)
    assert fit.residuals.to_numpy()[1:] == pytest.approx(steps - steps.mean())
    assert np.isnan(fit.residuals.iloc[0]) and fit.nobs == 179
    assert ahead["forecast"].to_numpy() == pytest.approx(price.iloc[-1] + h * steps.mean())
    reach = 1.2815515655 * steps.std() * np.sqrt(h)
    assert (ahead["upper"] - ahead["forecast"]).to_numpy() == pytest.approx(reach)


def test_a_seasonal_drift_is_per_cycle():
    # R: arima(diff(chicken, 12), c(1, 0, 0), method = "ML"), with reltol = 1e-15
    fit = sarima(load("chicken"), (1, 0, 0), (0, 1, 0, 12), mean=True)
    assert fit.params.tolist() == pytest.approx([0.9770359, 1.3234], abs=0.003)
    assert fit.forecast(6)["forecast"].iloc[-1] == pytest.approx(108.8299, abs=0.003)


def test_a_forecast_after_logs_is_lognormal():
    gnp = load("gnp")["gnp"]
    law = stats.lognorm(np.sqrt(40 * np.mean(np.diff(np.log(gnp)) ** 2)), scale=gnp.iloc[-1])
    last = sarima(gnp, (0, 1, 0), log=True).forecast(40).iloc[-1]
    assert last.tolist() == pytest.approx(
        [law.median(), law.std(), *law.interval(0.95), law.mean()]
    )


def test_residuals_and_their_test_agree_with_r():
    # R: m <- arima(rec, c(2, 0, 0)); Box.test(resid(m), 24, "Ljung-Box", fitdf = 2)
    fit = sarima(load("recruitment"), (2, 0, 0))
    assert fit.residuals.iloc[:3].tolist() == pytest.approx([2.27479, 0.449893, 0.740915], rel=1e-3)
    assert fit.ljung_box(24).loc[24].tolist() == pytest.approx([48.20268, 22, 0.0010201], rel=1e-3)
    assert "mean      61.9   se 4.0" in repr(fit)


@pytest.mark.parametrize(
    "index, following",
    [
        (pd.RangeIndex(60), 60),
        (pd.Index(np.arange(1700, 2000, 5)), 2000),
        (pd.period_range("2000Q1", periods=60, freq="Q"), pd.Period("2015Q1")),
        (pd.date_range("2000", periods=60, freq="ME").tolist(), pd.Timestamp("2005-01-31")),
        (
            pd.date_range("2000", periods=60, freq="MS") + pd.Timedelta(days=14),
            pd.Period("2005-01"),
        ),
        (pd.date_range("2000", periods=60, freq="YS") + pd.Timedelta(days=180), pd.Period("2060")),
        ([f"week {k}" for k in range(60)], 60),
        ([f"{year}-{year - 1899}" for year in range(1920, 1980)], 60),
        ([f"{year}-07-01" for year in range(1920, 1980)], pd.Timestamp("1980-07-01")),
        ((2000 + np.arange(60) / 12).round(2), pytest.approx(2005, abs=0.01)),
        (pd.to_timedelta(np.arange(60), "h"), pd.Timedelta(hours=60)),
    ],
)
def test_the_forecast_continues_the_index(index, following):
    assert sarima(pd.Series(NOISE, index), (0, 0, 0)).forecast(2).index[0] == following


def test_overdifferencing_warns():
    with pytest.warns(UserWarning, match="MA root is on the unit circle"):
        fit = sarima(ARMA(ar=-0.5).rvs(80, 1), (0, 1, 1))
    assert fit.params["ma1"] == pytest.approx(-1, abs=1e-3)


@pytest.mark.parametrize("x", [np.sin(np.arange(80)), np.arange(80.0)])
def test_a_series_without_noise_warns(x):
    with pytest.warns(UserWarning, match="cannot be trusted"):
        sarima(x, (2, 0, 0))


@pytest.mark.parametrize(
    "x, arguments, message",
    [
        ([5] * 30, {}, "x: the series is constant"),
        (0.1 * np.arange(30), {"order": (0, 1, 1)}, "constant after differencing"),
        ([1, 2, 4, 3], {}, "too short.*at least 5"),
        ([], {}, "too short"),
        (NOISE[:20], {"seasonal": (0, 1, 1, 12)}, "too short.*at least 25"),
        ([*NOISE, np.inf], {}, "infinite"),
        (list("abcdef"), {}, "text"),
        (np.ones((9, 2)), {}, "one series"),
        (pd.Series(NOISE).drop(7), {}, "mark the gaps"),
        (load("soi").drop("1960-01-01"), {}, "mark the gaps"),
        (load("soi")[::-1], {}, "out of order"),
        (load("soi").rename(str)[::-1], {}, "out of order"),
        (load("soi").to_period().rename(str).drop("1960-01"), {}, "mark the gaps"),
        (pd.Series(NOISE, 2000 + np.arange(60) / 4).drop(2003.25), {}, "mark the gaps"),
        (pd.Series(NOISE, np.arange(2000.0, 1940, -1)), {}, "out of order"),
        (pd.Series(NOISE, pd.to_timedelta(np.r_[:30, 31:61], "D")), {}, "mark the gaps"),
        (np.where(np.arange(60) % 4, NOISE, np.nan), {"seasonal": (0, 1, 0, 4)}, "hide a season"),
        (NOISE, {"order": (1, 0)}, "order: expected"),
        (NOISE, {"order": (1.5, 0, 0)}, "order: expected a whole"),
        (NOISE, {"seasonal": (1, 0, 0, 1)}, "period"),
        (NOISE, {"seasonal": (1, 0, 0, 365)}, "reaches back 366"),
        (NOISE, {"log": True}, "no logarithm"),
        (NOISE, {"mean": 3.2}, "mean: expected True or False"),
    ],
)
def test_bad_input_is_explained(x, arguments, message):
    with pytest.raises(ValueError, match=message):
        sarima(x, **{"order": (1, 0, 0)} | arguments)


def test_importing_loads_nothing_heavy():
    code = "import sys, lib.series; assert not {'statsmodels', 'matplotlib'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_forecasts_continue_unusual_indexes():
    x, years = ARMA(0.5).rvs(40, rng=1), pd.RangeIndex(1980, 2022)
    periods = pd.period_range("2000-01", periods=42, freq="2M")
    small = pd.Index(np.arange(216, 256, dtype="uint8"))
    for index, future in (
        (periods[:40], periods[40:]),
        (years[:40].astype(str), years[40:]),
        (small, [256, 257]),
    ):
        assert list(sarima(pd.Series(x, index), (0, 0, 0)).forecast(2).index) == list(future)
    with pytest.raises(ValueError, match="out of order"):
        sarima(pd.Series(x, years[:40].astype(str))[::-1], (0, 0, 0))
