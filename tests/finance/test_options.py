import mpmath as mp
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lib.finance import black_scholes, implied_volatility


def exact(s, k, r, v, t, y, sign):
    d1 = (mp.log(s / k) + (r - y + v * v / 2) * t) / (v * mp.sqrt(t))
    share, bond = s * mp.exp(-y * t), k * mp.exp(-r * t)
    return sign * (share * mp.ncdf(sign * d1) - bond * mp.ncdf(sign * (d1 - v * mp.sqrt(t))))


def test_the_price_is_the_discounted_integral_of_the_payoff():
    mean = mp.quad(lambda z: 100 * mp.expm1(0.03 + 0.2 * z) * mp.npdf(z), [-0.15, 3, 15])
    price = black_scholes(100, 100, 0.05, 0.2, 1).price
    assert price == pytest.approx(float(mean) * np.exp(-0.05), rel=1e-12)


@pytest.mark.parametrize(("kind", "sign"), [("call", 1), ("put", -1)])
@pytest.mark.parametrize(
    "case",
    [
        (100, 90, -0.01, 0.3, 2, 0.02),
        (100, 2000, 0.05, 0.1, 1, 0),
        (100, 5, 0.05, 0.1, 1, 0),
        (100, 102, 0, 0.001, 1, 0),
        (100, 100.01, 0, 0.0002, 1, 0),
        (100, 100, 0, 1e-12, 1, 0),
    ],
)
def test_price_and_greeks_keep_their_relative_accuracy(case, kind, sign):
    option = black_scholes(*case[:5], kind, dividend_yield=case[5])
    with mp.workdps(60):
        point = [mp.mpf(x) for x in case]

        def slope(i, order=1):
            return mp.diff(lambda x: exact(*point[:i], x, *point[i + 1 :], sign), point[i], order)

        wanted = [exact(*point, sign), slope(0), slope(0, 2), slope(3), -slope(4), slope(2)]
    for found, value in zip(vars(option).values(), wanted, strict=True):
        assert found == pytest.approx(float(value), rel=1e-9, abs=float(wanted[0]) * 1e-40)


def test_limits():
    expired = black_scholes([90, 100, 110], 100, 0.05, 0.2, 0)
    assert expired.price.tolist() == [0, 0, 10]
    assert expired.delta.tolist() == [0, 0.5, 1]
    assert expired.gamma.tolist() == [0, np.inf, 0]
    for zero in (0.0, -0.0, 1e-200):
        certain = black_scholes(100, 102, 0.05, zero, 1)
        assert (certain.price, certain.gamma) == pytest.approx((2.97459870093, 0))
    corners = np.meshgrid([0, 100], [0, 100], [-0.01, 0], [0, 1e-300, 0.2], [0, 1e-300, 1])
    for kind in ("call", "put"):
        assert not np.isnan(list(vars(black_scholes(*corners, kind)).values())).any()


def test_parity_across_several_blocks():
    spot, years = np.linspace(1, 300, 7000), np.array([[0], [0.5], [30]])
    call, put = (black_scholes(spot, 100, 0.03, 0.2, years, k).price for k in ("call", "put"))
    assert call - put == pytest.approx(spot - 100 * np.exp(-0.03 * years), abs=1e-11)


@given(st.floats(-2, 8), st.floats(0.01, 1), st.floats(0.01, 10), st.sampled_from([1, -1]))
def test_implied_volatility_inverts_the_price(distance, volatility, years, sign):
    strike = 100 * np.exp(0.01 * years + sign * distance * volatility * np.sqrt(years))
    price = float(exact(100, strike, 0.03, volatility, years, 0.02, sign))
    kind = "call" if sign == 1 else "put"
    found = implied_volatility(price, 100, strike, 0.03, years, kind, dividend_yield=0.02)
    assert found == pytest.approx(volatility, rel=1e-8)


def test_a_price_that_says_nothing_of_volatility_warns():
    with pytest.warns(UserWarning, match="within rounding"):
        implied_volatility(black_scholes(100, 10, 0.05, 0.1, 1).price, 100, 10, 0.05, 1)


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (black_scholes, (-1, 100, 0, 0.2, 1), "spot"),
        (black_scholes, (100, 100, 0, -0.2, 1), "volatility"),
        (black_scholes, (100, 100, 0, 0.2, 1, "straddle"), "kind"),
        (black_scholes, ([1, 2], [1, 2, 3], 0, 0.2, 1), "shapes differ"),
        (black_scholes, (100, 100, -5, 0.2, 365), "overflows"),
        (implied_volatility, (5, 110, 100, 0, 1), "lower bound 10,"),
        (implied_volatility, (100, 110, 100, 0, 1, "put"), "upper bound 100,"),
        (implied_volatility, (5, 100, 100, 0, 0), "maturity"),
    ],
)
def test_bad_input_is_named(function, arguments, message):
    with pytest.raises(ValueError, match=message):
        function(*arguments)


def test_series_in_different_orders_are_not_paired():
    x = pd.Series([100, 50])
    with pytest.raises(ValueError, match="spot and strike have different indexes"):
        black_scholes(x, x[::-1], 0.03, 0.2, 1)
    with pytest.raises(ValueError, match="price and spot have different indexes"):
        implied_volatility(x / 10, x[::-1], 100, 0.03, 1)
