"""A one-period market with finitely many states, analysed by linear programming."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import linprog

from lib._validate import Floats, as_floats
from lib.processes._checks import check_order

_TOLERANCE = 1e-10


def _minimise(cost: Floats, bounds: tuple[float | None, None], **constraints: Any) -> Floats:
    options = {"primal_feasibility_tolerance": _TOLERANCE, "dual_feasibility_tolerance": _TOLERANCE}
    result = linprog(cost, bounds=bounds, options=options, **constraints)
    if not result.success:
        raise ValueError("prices: too close to an arbitrage to decide. Round or move them a bit.")
    return result.x


class OnePeriodMarket:
    """Asset i costs `prices[i]` today and pays `payoffs[i][j]` in state j.

    The first asset is the numeraire, so its price and payoffs must be positive. Exactly one of
    `arbitrage` (units of each asset, at no cost) and `measure` (martingale probabilities) is None.
    Of several measures, it is one whose smallest probability is largest. `complete` says whether
    every claim can be replicated. Relative differences below about 1e-9 count as rounding.

    >>> market = OnePeriodMarket([1, 100], [[1, 1, 1], [120, 100, 90]])
    >>> market
    No arbitrage, incomplete. A martingale measure: [0.25, 0.25, 0.5]
    >>> market.price_bounds([25, 5, 0]).round(3)
    array([5.   , 8.333])
    """

    def __init__(self, prices: ArrayLike, payoffs: ArrayLike) -> None:
        today, later = as_floats("prices", prices).copy(), as_floats("payoffs", payoffs).copy()
        if today.ndim != 1 or later.ndim != 2 or len(later) != today.size or not later.size:
            raise ValueError(
                f"payoffs: shape {later.shape} does not go with prices of shape {today.shape}. "
                "Give one row for each asset and one column for each state."
            )
        if today[0] <= 0 or (later[0] <= 0).any():
            raise ValueError("prices, payoffs: the numeraire must be positive. Put the bank first.")
        assets, self._states = map(list, getattr(payoffs, "axes", [(), ()]))
        if isinstance(prices, pd.Series):
            check_order("prices", list(prices.index), assets)
        self._prices, self._numeraire = today, later[0]
        start, end = today / today[0], later / later[0]
        # Each asset is measured against its own size, so that units of money do not matter.
        size = np.maximum(np.abs(start), np.abs(end).max(axis=1))[:, None]
        size[size == 0] = 1
        left, lengths, right = np.linalg.svd((end - start[:, None]) / size, full_matrices=False)
        real = lengths > _TOLERANCE
        # An orthonormal basis of the gains that cost nothing, and the portfolios that earn them.
        self._gains, self._portfolios = right[real], left[:, real] / lengths[real] / size
        self._portfolios[0] -= start @ self._portfolios
        self.complete = bool(np.linalg.matrix_rank(end / size, _TOLERANCE) == later.shape[1])
        self.arbitrage = self._find_arbitrage()
        self.measure = self._find_measure() if self.arbitrage is None else None

    def _find_arbitrage(self) -> Floats | None:
        if not self._gains.size:
            return None
        # With each state's gain held between 0 and 1, the best total is 0 or at least 1.
        gains = self._gains.T
        limits = {"A_ub": np.vstack([-gains, gains]), "b_ub": np.repeat([0, 1], len(gains))}
        mix = _minimise(-gains.sum(axis=0), (None, None), **limits)
        return self._portfolios @ mix if (gains @ mix).sum() > 0.5 else None

    def _find_measure(self) -> Floats:
        # Each probability is a common floor plus its own excess, and the floor is maximised.
        rows = np.vstack([np.ones(self._numeraire.size), self._gains])
        equations = {"A_eq": np.c_[rows.sum(axis=1), rows], "b_eq": np.eye(len(rows))[0]}
        found = _minimise(np.r_[-1, np.zeros(rows.shape[1])], (0, None), **equations)
        return found[0] + found[1:]

    def superhedge(self, claim: ArrayLike) -> Floats:
        """Return the cheapest portfolio that pays at least `claim` in every state."""
        owed = self._claim(claim) / self._numeraire
        size = np.abs(owed).max() or 1.0
        paid = np.c_[np.ones(owed.size), self._gains.T]
        mix = size * _minimise(np.eye(len(paid.T))[0], (None, None), A_ub=-paid, b_ub=-owed / size)
        portfolio = self._portfolios @ mix[1:]
        portfolio[0] += mix[0]
        return portfolio

    def price_bounds(self, claim: ArrayLike) -> Floats:
        """Return [lower, upper]: equal if `claim` can be replicated, else an open interval."""
        owed = self._claim(claim)
        hedges = np.array([-self.superhedge(-owed), self.superhedge(owed)])
        costs, noise = hedges @ self._prices, 1e-14 * np.abs(hedges) @ np.abs(self._prices)
        return np.sort(np.where(np.abs(costs) > noise, costs, 0.0))

    def _claim(self, claim: ArrayLike) -> Floats:
        if self.arbitrage is not None:
            raise ValueError("claim: no price makes sense in this market. See its `arbitrage`.")
        if (owed := as_floats("claim", claim)).shape != self._numeraire.shape:
            raise ValueError(f"claim: give one amount in each of {self._numeraire.size} states.")
        if isinstance(claim, pd.Series):
            check_order("claim", list(claim.index), self._states)
        return owed

    def __repr__(self) -> str:
        values = np.asarray(self.measure if self.arbitrage is None else self.arbitrage)
        clean = np.where(np.abs(values) > 1e-13 * np.abs(values).max(), values, 0)
        listed = f"[{', '.join(f'{value:.4g}' for value in clean)}]"
        if self.arbitrage is not None:
            return f"Arbitrage: hold {listed}"
        kind = "complete. The" if self.complete else "incomplete. A"
        return f"No arbitrage, {kind} martingale measure: {listed}"
