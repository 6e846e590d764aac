"""The binomial model: prices and hedges by backward induction."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lib._validate import Floats, as_count, as_floats, as_non_negative, as_positive

Payoff = Callable[[Floats], ArrayLike]
Level = tuple[int, Floats, Floats, Floats]


def _number(name: str, value: float, check: Callable[..., Floats] = as_floats) -> float:
    if (array := check(name, value)).ndim:
        raise ValueError(f"{name}: expected one number. Build a tree for each value.")
    return float(array)


def _straddles(down: float, growth: float, up: float) -> bool:
    # 1 + 0.14 exceeds 1.14 in floating point, and rounding must not hide an arbitrage.
    return down * (1 + 1e-15) < growth < up * (1 - 1e-15)


@dataclass(frozen=True)
class BinomialTree:
    """Each step multiplies the share by `up` or `down`, and cash by 1 + `interest`.

    A payoff is a function from an array of share prices to the amounts paid.

    >>> tree = BinomialTree(spot=100, up=1.1, down=0.9, interest=0.04, steps=2)
    >>> round(tree.price(lambda s: np.maximum(s - 90, 0)), 5)
    17.53883
    """

    spot: float
    up: float
    down: float
    interest: float
    steps: int

    def __post_init__(self) -> None:
        for name in ("spot", "up", "down", "interest"):
            check = as_floats if name == "interest" else as_positive
            object.__setattr__(self, name, _number(name, getattr(self, name), check))
        object.__setattr__(self, "steps", as_count("steps", self.steps, 1))
        growth = 1 + self.interest
        riskless = self.down == self.up and abs(growth / self.up - 1) < 1e-15
        if not (riskless or _straddles(self.down, growth, self.up)):
            raise ValueError(
                f"up, down: no arbitrage needs down < 1 + interest < up, but these are "
                f"{self.down:g}, {growth:g} and {self.up:g}. Give the interest for one step."
            )
        if abs(np.log(self.spot)) + self.steps * np.abs(np.log([self.up, self.down])).max() > 700:
            raise ValueError("steps: the outermost share prices overflow. Use fewer steps.")

    @classmethod
    def from_volatility(
        cls, spot: float, rate: float, volatility: float, maturity: float, steps: int
    ) -> "BinomialTree":
        """Return the tree with down = 1/up whose steps have the Black–Scholes mean and variance.

        For a short step h, up ≈ exp(volatility·√h). There is no arbitrage at any volatility.

        >>> tree = BinomialTree.from_volatility(100, 0.05, 0.2, 1, steps=1000)
        >>> round(tree.price(lambda s: np.maximum(100 - s, 0), american=True), 2)
        6.09
        """
        h = _number("maturity", maturity, as_non_negative) / as_count("steps", steps, 1)
        drift = _number("rate", rate) * h
        variance = _number("volatility", volatility, as_non_negative) ** 2 * h
        if abs(drift) + variance > 300:
            raise ValueError("rate, volatility: one step overflows. 20% is 0.2.")
        # up + 1/up = exp(-drift) + exp(drift + variance), solved without cancellation.
        excess = 4 * np.sinh(drift / 2) ** 2 + np.exp(drift) * np.expm1(variance)
        up, interest = np.exp(2 * np.arcsinh(np.sqrt(excess) / 2)), np.expm1(drift)
        if variance == 0 or not _straddles(1 / up, 1 + interest, up):
            return cls(spot, 1 + interest, 1 + interest, interest, steps)
        return cls(spot, up, 1 / up, interest, steps)

    @property
    def q(self) -> float:
        """The martingale probability of an up move."""
        gap = self.up - self.down
        return (1 + self.interest - self.down) / gap if gap else 0.5

    def price(self, payoff: Payoff, *, american: bool = False) -> float:
        """Return today's price, in memory linear in the steps. `american` allows early exercise."""
        return next(v.item() for step, _, v, _ in self._backwards(payoff, american) if step == 0)

    def nodes(self, payoff: Payoff, *, american: bool = False) -> pd.DataFrame:
        """Return a row for each (step, ups): `spot`, `value`, and the hedge for the next step.

        The hedge is `cash`, in money at that date, and a number of `shares`. If `american`,
        `exercise` says where stopping early is strictly better than waiting.
        """
        levels, later = {}, None
        for step, spot, value, waiting in self._backwards(payoff, american):
            shares = cash = np.full(step + 1, np.nan)
            if later is not None:
                gap = spot * (self.up - self.down)
                shares = np.divide(np.diff(later), gap, out=np.zeros(step + 1), where=gap > 0)
                cash = waiting - shares * spot
            columns = {"spot": spot, "value": value, "cash": cash, "shares": shares}
            levels[step] = pd.DataFrame(columns)
            if american:
                levels[step]["exercise"] = value - waiting > 1e-12 * np.abs(value)
            later = value
        return pd.concat(levels, names=["step", "ups"]).sort_index()

    def _backwards(self, payoff: Payoff, american: bool) -> Iterator[Level]:
        """Yield the step, share prices, values and values of waiting, from the last step back."""
        if not callable(payoff):
            raise ValueError("payoff: expected a function, such as lambda s: np.maximum(s - 9, 0).")
        n, centre = self.steps, np.sqrt(self.up * self.down)
        ladder = self.spot * (self.up / centre) ** np.arange(-n, n + 1)
        weights = np.array([1 - self.q, self.q]) / (1 + self.interest)
        # If down = 1/up, every step revisits the same prices, and one call of the payoff will do.
        fixed = _paid(payoff, ladder) if american and self.down == 1 / self.up else None
        for step in range(n, -1, -1):
            rungs = slice(n - step, n + step + 1, 2)
            spot = ladder[rungs] if self.down == 1 / self.up else ladder[rungs] * centre**step
            if step == n:
                value = waiting = _paid(payoff, spot)
            else:
                value = waiting = np.correlate(value, weights)
                if american:
                    paid = _paid(payoff, spot) if fixed is None else fixed[rungs]
                    value = np.maximum(waiting, paid)
            yield step, spot, value, waiting


def _paid(payoff: Payoff, spot: Floats) -> Floats:
    advice = "Return one amount for each price, with np.maximum or np.where, not max or if."
    try:
        found = payoff(spot.copy())  # the payoff may change its argument
    except (TypeError, ValueError) as error:
        raise ValueError(f"payoff: failed on an array of prices ({error}). {advice}") from error
    amounts = as_floats("payoff", found)
    # One number may be a fixed payment. If it varies with the price, np.max has crept in.
    if not amounts.ndim and all(payoff(spot[[end]]) == amounts for end in (0, -1)):
        return np.full(spot.shape, amounts)
    if amounts.shape != spot.shape:
        raise ValueError(f"payoff: gave shape {amounts.shape} for {spot.size} prices. {advice}")
    return amounts
