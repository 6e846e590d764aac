"""The total of a random number of claims: checks, the choice of route, and the warnings."""

import warnings
from typing import Any

import numpy as np

from lib._validate import Floats, Rng, as_count, one_of
from lib.distributions import Discrete, Law
from lib.risk._aggregate import NEGLIGIBLE, Aggregate
from lib.risk._algorithms import solve
from lib.risk._grid import RULES, as_points, as_size, as_step, chances, choose_grid, survival, width
from lib.risk._moments import APPROXIMATIONS, approximate, simulate

# Each method that uses a grid, with the most points that it is given when we choose the step.
_ON_A_GRID = {"fft": 2**22, "panjer": 2**17, "convolution": 2**14}


class GridWarning(UserWarning):
    """The grid of a `compound` law is too short or too coarse for some answers to be trusted.

    >>> from lib.distributions import Exponential, Poisson
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     total = compound(Poisson(100), Exponential(10), step=1, points=1024)
    >>> caught[0].category.__name__, round(total.beyond, 2)
    ('GridWarning', 0.42)
    """


def compound(
    count: Law,
    size: Law,
    *,
    step: float | None = None,
    points: int | None = None,
    method: str | None = None,
    discretisation: str | None = None,
    draws: int | None = None,
    rng: Rng = None,
) -> Any:
    """Return the law of S = X_1 + ... + X_N, for independent claims and an independent count.

    `method` is one of

    - "fft", "panjer" or "convolution": an `Aggregate` on the grid 0, step, ..., (points - 1) step.
      They agree to 1e-9. Where Panjer's recursion is unstable, as it can be for a binomial count,
      the FFT answers instead and the result's `method` says so.
    - "normal", "translated-gamma" or "translated-lognormal": the law with the moments of S.
    - "simulation": the `Discrete` law of `draws` simulated totals (100,000 by default).

    Left out, `method`, `step` and `points` are chosen to suit the model. Sizes on a lattice are
    then treated exactly if it fits. `discretisation` is a method of `discretise`. It defaults to
    "rounding", or to "mean-preserving" if the step was left out and rounding would move the mean.

    A `GridWarning` says that a chance of more than 1e-6 lies beyond the grid, or that the step
    distorts the answer. More than 2^23 points, or 2^36 multiplications, are refused at once.

    >>> from lib.distributions import Lognormal, Poisson
    >>> total = compound(Poisson(0.8), Discrete([1, 2, 3], [0.25, 0.375, 0.375]))
    >>> total.pmf([0, 1, 2, 3]).round(4)
    array([0.4493, 0.0899, 0.1438, 0.1624])
    >>> compound(Poisson(100), Lognormal(7, 1.2), step=50, points=2**16).ppf(0.995)
    380500.0
    """
    count, size = _as_count_law(count), as_size(size)
    if method is not None:
        one_of("method", method, *_ON_A_GRID, *APPROXIMATIONS, "simulation")
    if method != "simulation":
        _unused("only method='simulation' uses it", draws=draws, rng=rng)
    if method is not None and method not in _ON_A_GRID:
        _unused(f"{method!r} has no grid", step=step, points=points, discretisation=discretisation)
        if method in APPROXIMATIONS:
            return approximate(count, size, method)
        draws = as_count("draws", 100_000 if draws is None else draws, minimum=1)
        totals = simulate(count, size, draws, np.random.default_rng(rng))
        values, times = np.unique(totals, return_counts=True)
        return Discrete(values, times / draws)

    step = None if step is None else as_step(step)
    points = None if points is None else as_points(points)
    if discretisation is not None:
        one_of("discretisation", discretisation, *RULES)
    # The end of the grid is first guessed from the moments, so it may need to be moved out.
    for stretch in (1, 2, 4, 8, 16):
        grid = choose_grid(count, size, step, points, _ON_A_GRID[method or "fft"], stretch)
        rule, reach = discretisation or "rounding", width(size, grid.step, grid.points)
        above = survival(size, grid.step, reach, rule)
        if not (step or discretisation) and _moves_the_mean(count, size, grid.step, above):
            rule = "mean-preserving"
            above = survival(size, grid.step, reach, rule)
        g = chances(above)
        probs, used = solve(count, g[: g.size - np.argmax(g[::-1] > 0)], grid.points, method)
        total = Aggregate(count, size, grid.step, used, rule, probs, above)
        if total.beyond <= grid.tail:
            break

    if total.beyond > NEGLIGIBLE:
        _warn(
            f"The grid is too short: it ends at {grid.step * (grid.points - 1):.6g}, and the total "
            f"is larger with chance {total.beyond:.2g}. Results on the grid are right, and those "
            "beyond it are refused. Give more points or a larger step, or limit the claims."
        )
    if grid.coarse or _distorts(count, size, grid.step, above, rule, 0.05 if step else 0.001):
        _warn(
            f"The grid is too coarse: a step of {grid.step:.6g} distorts the total. Give a smaller "
            "step and more points, with method='fft' and discretisation='mean-preserving'. "
            "For a very large portfolio, use method='translated-gamma'."
        )
    return total


def _as_count_law(count: Any) -> Law:
    try:
        if isinstance(count, Law) and count.discrete:
            count.pgf(0.5)  # Only a law on 0, 1, 2, ... has one.
            return count
    except ValueError:
        pass
    raise ValueError(
        "count: expected a law on 0, 1, 2, ... from lib.distributions, such as Poisson(2). "
        "It comes before the law of sizes. For exactly n claims, use Discrete([n], [1])."
    )


def _unused(reason: str, **arguments: Any) -> None:
    for name, value in arguments.items():
        if value is not None:
            raise ValueError(f"{name}: {reason}. Leave it out, or change the method.")


def _moves_the_mean(count: Law, size: Law, step: float, above: Floats) -> bool:
    """Say whether the error in the mean of the total would show beside that mean or its spread."""
    mean = size.lev(step * above.size)
    error = abs(step * above.sum() - mean)
    return bool(error * max(count.mean(), 1) ** 0.5 > 1e-3 * mean or error > 1e-4 * mean)


def _distorts(
    count: Law, size: Law, step: float, above: Floats, rule: str, tolerance: float
) -> bool:
    if rule in ("lower", "upper"):  # These are meant to be biased.
        return False
    if rule == "rounding":
        if tolerance * (above.sum() - 0.5) > 0.5:  # No claim moves by more than half a step.
            return False
        mean = size.lev(step * above.size)
        return bool(abs(step * above.sum() - mean) > tolerance * mean)
    square = step**2 * (above @ (2 * np.arange(above.size) + 1))
    # Beside the variance that an overdispersed count brings, what the grid adds may not show.
    dispersion = count.var() / count.mean() if count.mean() else 1
    from_count = max(dispersion - 1, 0) * (step * above.sum()) ** 2
    return bool(square > 1.1 * size.lev(step * above.size, 2) + 1e-3 * from_count)


def _warn(message: str) -> None:
    warnings.warn(message, GridWarning, stacklevel=3)
