import mpmath as mp
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from lib.finance import CIR, Vasicek

MODELS = [Vasicek(0.5, 0.04, 0.03), CIR(0.5, 0.04, 0.15), CIR(0.2, 0.03, 0.3)]


def textbook_log_price(kind, speed, mean, sigma, rate, maturity):
    k, m, s, r, t = map(mp.mpf, (speed, mean, sigma, rate, maturity))
    if kind is Vasicek:
        b = (1 - mp.exp(-k * t)) / k
        return (m - s**2 / (2 * k**2)) * (b - t) - s**2 * b**2 / (4 * k) - b * r
    g = mp.sqrt(k**2 + 2 * s**2)
    bottom = (g + k) * mp.expm1(g * t) + 2 * g
    log_a = 2 * k * m / s**2 * mp.log(2 * g * mp.exp((k + g) * t / 2) / bottom)
    return log_a - 2 * mp.expm1(g * t) / bottom * r


@pytest.mark.parametrize("kind", [Vasicek, CIR])
@pytest.mark.parametrize("speed", [1e-12, 1e-5, 0.0499, 0.0501, 3, 500])
@pytest.mark.parametrize("sigma", [1e-10, 0.02, 0.4])
@pytest.mark.parametrize("maturity", [1e-9, 10, 300])
def test_extreme_parameters_keep_their_digits(kind, speed, sigma, maturity):
    with mp.workdps(120):
        expected = float(-textbook_log_price(kind, speed, 0.05, sigma, 0.02, maturity) / maturity)
    assert kind(speed, 0.05, sigma).zero_yield(0.02, maturity) == pytest.approx(expected, rel=1e-12)


@given(
    st.sampled_from([Vasicek, CIR]),
    st.floats(0.01, 2),
    st.floats(0.001, 0.1),
    st.floats(0, 0.05),
    st.floats(0, 0.15),
    st.floats(0.1, 30),
)
def test_prices_and_forwards_solve_the_riccati_equations(kind, speed, mean, sigma, rate, maturity):
    c, d = (sigma**2, 0) if kind is Vasicek else (0, sigma**2)

    def slope(_, y):
        return [1 - speed * y[0] - d * y[0] ** 2 / 2, speed * mean * y[0] - c * y[0] ** 2 / 2]

    end = solve_ivp(slope, (0, maturity), [0, 0], "DOP853", rtol=1e-12, atol=1e-13).y[:, -1]
    model = kind(speed, mean, sigma)
    assert model.bond_price(rate, maturity) == pytest.approx(np.exp(-end @ [rate, 1]), rel=1e-9)
    forward = np.dot(slope(0, end), [rate, 1])
    assert model.forward_rate(rate, maturity) == pytest.approx(forward, abs=1e-9)


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_simulated_discount_factors_average_to_the_price(model):
    times = np.linspace(0, 5, 101)
    paths = model.simulate(0.03, times, 20_000, rng=1)
    discount = np.exp(-np.trapezoid(paths, times))
    assert abs(discount.mean() - model.bond_price(0.03, 5)) < 4 * discount.std() / 20_000**0.5
    assert isinstance(model, Vasicek) or paths.min() >= 0


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_one_long_step_reaches_the_stationary_law(model):
    rates = model.simulate(0.1, 200, 200_000, rng=2)
    variance = model.sigma**2 / (2 * model.speed) * (model.mean if isinstance(model, CIR) else 1)
    assert rates.mean() == pytest.approx(model.mean, rel=0.02)
    assert rates.var() == pytest.approx(variance, rel=0.05)


@pytest.mark.parametrize("kind", [Vasicek, CIR])
def test_no_noise_and_no_time(kind):
    model = kind(0.5, 0.04, 0)
    assert model.bond_price(0.04, pd.Series([0, 10])) == pytest.approx([1, np.exp(-0.4)])
    assert model.simulate(0.02, [0, 2], 1)[0] == pytest.approx([0.02, 0.04 - 0.02 / np.e])
    assert kind(0.5, 0.04, 0.1).zero_yield([[0.01], [0.02]], [0, 0]).tolist() == [
        [0.01, 0.01],
        [0.02, 0.02],
    ]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Vasicek(0, 0.04, 0.01), "speed"),
        (lambda: Vasicek(1, [0.04, 0.05], 0.01), "mean"),
        (lambda: Vasicek(1, 0.04, -0.01), "sigma"),
        (lambda: CIR(1, -0.04, 0.01), "mean"),
        (lambda: MODELS[1].bond_price(-0.01, 1), "rate"),
        (lambda: MODELS[0].bond_price(0.01, -1), "maturity"),
        (lambda: MODELS[0].bond_price([0.01, 0.02], [1, 2, 3]), "do not match"),
        (lambda: MODELS[0].simulate(0.01, [2, 1], 5), "times"),
        (lambda: MODELS[0].simulate(0.01, [1, 2], 0), "size"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(("sigma", "step"), [(1, 1e-22), (0.3, 1e-14), (1e-170, 1), (0.3, 0)])
def test_a_cir_step_with_almost_no_noise_has_the_euler_mean_and_spread(sigma, step):
    rates = CIR(0.01, 0.03, sigma).simulate(0.03, step, size=4000, rng=0)
    spread = sigma * np.sqrt(0.03 * step)
    assert rates.mean() == pytest.approx(0.03, abs=spread / 10 + 1e-16)
    assert rates.std() == pytest.approx(spread, rel=0.05, abs=1e-16)


def test_series_in_different_orders_are_not_paired():
    x = pd.Series([0.01, 0.02])
    with pytest.raises(ValueError, match="different indexes"):
        MODELS[0].bond_price(x, x[::-1])
