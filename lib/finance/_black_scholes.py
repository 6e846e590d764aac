"""European calls and puts in the Black–Scholes model: price, Greeks and implied volatility."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import erfcx, ndtr

from lib._validate import (
    Floats,
    as_floats,
    as_non_negative,
    as_positive,
    one_of,
    refuse,
    shared_index,
)

# Options are valued in blocks small enough for every temporary array to stay in the cache.
_BLOCK = 16_000


@dataclass(frozen=True, repr=False, eq=False)
class OptionValue:
    """A price and its derivatives: per unit (not per cent) of each input, and theta per year.

    >>> print(f"{black_scholes(100, 100, 0.05, 0.2, 1).vega:.3f}")
    37.524
    """

    price: Floats
    delta: Floats
    gamma: Floats
    vega: Floats
    theta: Floats
    rho: Floats

    def __repr__(self) -> str:
        table = pd.DataFrame({name: np.ravel(value) for name, value in vars(self).items()})
        return table.to_string(index=len(table) > 1, float_format="{:z.6g}".format, max_rows=20)


def black_scholes(
    spot: ArrayLike,
    strike: ArrayLike,
    rate: ArrayLike,
    volatility: ArrayLike,
    maturity: ArrayLike,
    kind: str = "call",
    *,
    dividend_yield: ArrayLike = 0.0,
) -> OptionValue:
    """Return the price and Greeks of a European "call" or "put". The numbers broadcast.

    `rate` and `dividend_yield` are continuously compounded, and `maturity` is the years left.
    Zero maturity or volatility gives the limits; exactly on the payoff's kink, gamma is infinite.

    >>> black_scholes(spot=100, strike=100, rate=0.05, volatility=0.2, maturity=1)
      price    delta    gamma   vega    theta     rho
    10.4506 0.636831 0.018762 37.524 -6.41403 53.2325
    """
    one_of("kind", kind, "call", "put")
    inputs = _broadcast(
        spot=(as_non_negative, spot),
        strike=(as_non_negative, strike),
        rate=(as_floats, rate),
        volatility=(as_non_negative, volatility),
        maturity=(as_non_negative, maturity),
        dividend_yield=(as_floats, dividend_yield),
    )
    columns, results = [values.reshape(-1) for values in inputs], np.empty((6, inputs[0].size))
    with np.errstate(all="ignore"):
        for start in range(0, inputs[0].size, _BLOCK):
            block = slice(start, start + _BLOCK)
            found = _formula(1.0 if kind == "call" else -1.0, *(c[block] for c in columns))
            for result, values in zip(results, found, strict=True):
                np.add(values, 0.0, out=result[block])  # turns -0.0 into 0.0
    refuse("rate, dividend_yield", ~np.isfinite(results[0]), "discounting overflows", "5% is 0.05.")
    return OptionValue(*(result.reshape(inputs[0].shape)[()] for result in results))


def _broadcast(**given: tuple[Callable[..., Floats], ArrayLike]) -> list[Floats]:
    shared_index(**{name: values for name, (_, values) in given.items()})
    arrays = {name: check(name, values) for name, (check, values) in given.items()}
    try:
        return list(np.broadcast_arrays(*arrays.values()))
    except ValueError:
        found = ", ".join(f"{name} has {a.shape}" for name, a in arrays.items() if a.ndim)
        raise ValueError(f"The shapes differ: {found}. Give one value or one each.") from None


def _formula(sign: float | Floats, *inputs: Floats) -> tuple[Floats, ...]:
    spot, strike, rate, volatility, maturity, dividend = inputs
    root = np.sqrt(maturity)
    spread = volatility * root + 0.0  # dividing by -0.0 would flip the limits
    kept = np.exp(-dividend * maturity) if (dividend != 0).any() else 1.0
    share, bond = spot * kept, strike * np.exp(-rate * maturity)
    moneyness = np.log(share / bond)
    d1 = moneyness / spread + 0.5 * spread
    if np.isnan(d1).any():
        d1 = np.where(bond == 0, np.inf, np.where(np.isnan(d1), 0, d1))
    # Side by side, d1 and d2 tend to take the same branch of ndtr, which is quicker.
    chance, exercised = ndtr(np.stack([sign * d1, sign * (d1 - spread)], axis=1)).T
    held, owed = share * (chance := sign * chance), sign * bond * exercised
    density = np.exp(-0.5 * d1 * d1) * (2 * np.pi) ** -0.5
    price, height = held - owed, share * density
    # Where the two legs nearly cancel, integrate the slope of Mills' ratio between d2 and d1.
    close = np.flatnonzero(price < 1e-3 * np.abs(held))
    if (close := close[spread[close] > 0]).size:
        width = spread[close]
        u = np.abs(moneyness[close]) / width + np.outer([-1, 1], width) / np.sqrt(12)
        slope = np.fmax(1 - u * np.sqrt(np.pi / 2) * erfcx(u / np.sqrt(2)), 0).mean(axis=0)
        price[close] = np.maximum(sign * (share - bond), 0)[close] + height[close] * width * slope
    gamma, decay = kept * density / (spot * spread), 0.5 * height * volatility / root
    for limit in (gamma, decay):
        limit[np.isnan(limit)] = 0  # 0/0, where the density vanishes faster than the divisor
    theta = dividend * held - rate * owed - decay
    return price, kept * chance, gamma, height * root, theta, maturity * owed


def implied_volatility(
    price: ArrayLike,
    spot: ArrayLike,
    strike: ArrayLike,
    rate: ArrayLike,
    maturity: ArrayLike,
    kind: str = "call",
    *,
    dividend_yield: ArrayLike = 0.0,
) -> Floats:
    """Return the volatility at which `black_scholes` gives `price`. The numbers broadcast.

    A price outside the no-arbitrage bounds is refused. One so near a bound that rounding
    decides the answer gives a warning.

    >>> print(f"{implied_volatility(10.4506, spot=100, strike=100, rate=0.05, maturity=1):.4f}")
    0.2000
    """
    one_of("kind", kind, "call", "put")
    inputs = _broadcast(
        price=(as_floats, price),
        spot=(as_positive, spot),
        strike=(as_positive, strike),
        rate=(as_floats, rate),
        maturity=(as_positive, maturity),
        dividend_yield=(as_floats, dividend_yield),
    )
    quote, s, k, r, t, y = (values.reshape(-1) for values in inputs)
    floor = black_scholes(s, k, r, 0, t, kind, dividend_yield=y).price
    share, bond = s * np.exp(-y * t), k * np.exp(-r * t)
    cap, received = (share, "share") if kind == "call" else (bond, "strike")
    noise = 4 * np.finfo(float).eps * np.where(floor > 0, cap, np.abs(quote))
    for bad, bound, problem in (
        (quote < floor - noise, floor, "below the lower bound {:.6g}, the value at volatility 0"),
        (quote >= cap, cap, f"not below the upper bound {{:.6g}}, the {received}'s present value"),
    ):
        if bad.any():
            refuse("price", bad, problem.format(bound[bad][0]), "No volatility fits: check it.")
    # By parity, the excess over the floor is the price of the option that is out of the money.
    sign, excess = np.where(share > bond, -1.0, 1.0), quote - floor
    low, high = 1e-30 / np.sqrt(t), 100 / np.sqrt(t)
    with np.errstate(all="ignore"):
        for _ in range(60):
            middle = np.sqrt(low * high)
            value, _, _, vega, _, _ = _formula(sign, s, k, r, middle, t, y)
            low, high = np.where(value < excess, (middle, high), (low, middle))
    if (vague := (noise >= 1e-6 * vega) | ((excess <= noise) & (share != bond))).any():
        problem = f"within rounding of a bound ({vague.sum()} of {vague.size}), so other values fit"
        warnings.warn(f"price: {problem} equally well. Use a strike nearer the spot.", stacklevel=2)
    return np.where(excess > 0, middle, 0.0).reshape(inputs[0].shape)[()]
