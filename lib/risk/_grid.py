"""Put a law of claim sizes on a grid, and choose a grid that suits a portfolio."""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lib._validate import Floats, as_count, as_positive, one_of
from lib.distributions import Discrete, Law

MAX_POINTS = 2**23
_BLOCK = 2**14
RULES = ("rounding", "lower", "upper", "mean-preserving")
# The chance of passing the end of the grid to aim for, and the points that it is worth.
_TAILS = np.array([1e-13, 1e-10, 1e-8, 2e-7, 1e-5, 1e-4, 1e-3])
_BUDGETS = np.array([2**16, 2**18, 2**20, 2**22, 2**22, 2**22, 2**22])


def as_size(size: Any) -> Law:
    if not isinstance(size, Law):
        raise ValueError(
            "size: expected a law from lib.distributions with its parameters, such as "
            "Gamma(2, 500). For a table or a sample, use Discrete(values, probs)."
        )
    if size.support[0] < 0 and size.cdf(-1e-300) > 1e-15:
        raise ValueError(
            "size: this law takes negative values. Use a law of amounts from 0 up, "
            "such as Policy().payment(size)."
        )
    return size


def as_step(step: Any) -> float:
    if as_positive("step", step).ndim:
        raise ValueError("step: expected one number. Give one at a time.")
    return float(step)


def as_points(points: Any) -> int:
    points = as_count("points", points, minimum=1)
    if points > MAX_POINTS:
        raise ValueError(
            f"points: {points:,} is more than the {MAX_POINTS:,} allowed. "
            "Use fewer points and a larger step."
        )
    return points


def discretise(size: Law, step: float, points: int, method: str = "rounding") -> Floats:
    """Return the chances that `size`, moved to a grid, is 0, step, ..., (points - 1) step.

    "rounding" moves each amount to the nearest point (down, if it is half-way). "lower" moves it up
    and "upper" moves it down: as in R's actuar, they give lower and upper bounds on the *cdf*.
    "mean-preserving" shares it between its two neighbours. An atom on the grid stays where it is.
    What falls beyond the last point is left out, so the chances may sum to less than 1.

    >>> from lib.distributions import Uniform
    >>> discretise(Uniform(0, 4), step=1, points=5)
    array([0.125, 0.25 , 0.25 , 0.25 , 0.125])
    """
    one_of("method", method, *RULES)
    return chances(survival(as_size(size), as_step(step), as_points(points), method))


def survival(size: Law, step: float, points: int, rule: str) -> Floats:
    """Return the chance that the discretised size exceeds each point of the grid."""
    if rule == "mean-preserving":
        edges = np.arange(points + 1) * step
        bounds = size.sf(edges)
        # Each value is the mean of sf over a cell. Far out, where sf hardly falls within a cell,
        # the mean of its two ends is as good as a difference of limited means, and far cheaper.
        above = (bounds[:-1] + bounds[1:]) / 2
        steep = bounds[1:] < bounds[:-1] * (1 if size.discrete else 1 - 1e-4)
        steep[:4096] = True
        needed, limited = np.append(steep, False) | np.append(False, steep), np.zeros(points + 1)
        limited[needed] = size.lev(edges[needed])
        above[steep] = np.diff(limited)[steep] / step
        return np.clip(above, bounds[1:], bounds[:-1])  # Cancellation must not make it rise.
    # The small push keeps an atom at 0.3 on the right side of an edge computed as 3 * 0.1.
    offset, push = {"rounding": (0.5, 1e-13), "lower": (0, 1e-13), "upper": (1, -1e-13)}[rule]
    above = np.arange(offset, points + offset, dtype=float)
    # In blocks, the law's temporary arrays stay in the cache and need no fresh memory.
    for block in np.split(above, range(_BLOCK, points, _BLOCK)):
        block[:] = size.sf(block * (step * (1 + push)))
    return above


def chances(above: Floats) -> Floats:
    g = np.concatenate([[1], above[:-1]])
    g -= above
    return np.maximum(g, 0, out=g)


def width(size: Law, step: float, points: int) -> int:
    """Return how many points of the grid one claim has any real chance of reaching."""
    widths = 2 ** np.arange(1, 24)
    above = size.sf(np.concatenate([[0], (widths - 2) * step]))
    return int(widths[above[1:] <= 1e-24 * above[0]].min(initial=points))


class Grid(NamedTuple):
    step: float
    points: int
    tail: float = 1.0  # The chance beyond the end at which a longer grid is worth trying.
    coarse: bool = False


def choose_grid(
    count: Law, size: Law, step: float | None, points: int | None, most: int, stretch: float
) -> Grid:
    """Fill in `step` or `points` or both, giving up some of the far tail before any of the body."""
    if step and points:
        return Grid(step, points)
    claims = count.mean() * size.sf(0)
    if claims == 0:
        return Grid(step or 1.0, points or 1)
    # Probabilities are taken given that something is paid, which matters for a remote layer.
    tails = np.append(_TAILS, [0.1, 0.01]) * min(claims, 1)
    known = size.beyond + 1e-13 if hasattr(size, "beyond") else 0  # A total can be a size too.
    largest = size.isf(np.clip(tails / count.mean(), known, size.sf(0) / 2))
    numbers = _many_claims(count, tails)
    mean, square = size.lev(largest), size.lev(largest, 2)
    variance = np.maximum(square - mean**2, 0)
    ends = numbers * mean + np.sqrt(-2 * np.log(tails) * numbers * variance) + largest
    ends = np.minimum(ends, numbers * size.support[1])
    body, ends = ends[-2], ends[:-2] * stretch
    # A grid adds up to step^2 / 6 to the variance of each claim, and blurs each quantile by a step.
    spread = math.sqrt((count.mean() * variance[-1] + count.var() * mean[-1] ** 2) / claims)
    fine = min(body / 2000, spread / 20 or np.inf)
    unit = _common_unit(_atoms(size))

    if not step and size.discrete and unit and ends[3] / unit < _BUDGETS[-1]:
        step = unit
    if step:
        if points:
            return Grid(step, points)
        if ends[-1] / step > MAX_POINTS:
            raise ValueError(
                f"step: {step:g} would need about {ends[-1] / step:.1e} points, and the most "
                f"allowed is {MAX_POINTS:,}. Use a larger step, or leave it out."
            )
        needed = ends / step + 2
        choice = _first(needed <= np.where(_TAILS > 1e-7, MAX_POINTS, 4 * _BUDGETS))
        return Grid(step, min(int(needed[choice]), MAX_POINTS), 5 * _TAILS[choice])

    budgets = np.full(ends.size, points) if points else np.minimum(_BUDGETS, most)
    # Only a step that would spoil the body is reason to leave more than a millionth off the grid.
    allowed = fine * np.where(_TAILS > 1e-7, 5, 1)
    fits = ends / budgets <= allowed
    choice = _first(fits) if fits.any() else 3 if ends[3] < 3 * ends[-1] else -1
    end, shortest = ends[choice], ends[choice] / max(budgets[choice] - 2, 1)
    step = _tidy(max(shortest, 0 if points else min(fine, end / 2**14) / 1.25), unit)
    needed = points or min(int(end / step) + 2, int(budgets[choice]))
    return Grid(step, needed, 5 * _TAILS[choice], coarse=step > 10 * fine)


def _many_claims(count: Law, tails: Floats) -> Floats:
    """Return a little more than `count.isf(tails)`, from one call of sf in place of a search."""
    ladder = np.ceil(count.mean() + (math.sqrt(count.var()) + 1) * np.geomspace(0.1, 1e9, 400))
    rungs = np.searchsorted(-count.sf(ladder[:-1]), -tails)
    return np.minimum(ladder[rungs], count.support[1])


def _first(holds: ArrayLike) -> int:
    return int(np.argmax(holds)) if np.any(holds) else -1


def _atoms(size: Law) -> Floats:
    """Return the positive atoms of a table, or those of another law that its quantiles reveal."""
    if isinstance(size, Discrete):
        found = size.values
    else:
        tails = np.append(np.linspace(0.01, 0.99, 50), np.geomspace(1e-9, 0.01, 15))
        found = np.unique(np.append(size.isf(tails * size.sf(0)), size.support))
    found = found[(found > 0) & (found < np.inf)]
    return found[size.pmf(found) > 0]


def _common_unit(atoms: Floats) -> float:
    """Return the largest amount of which every atom is a multiple, or 0 if there is none."""
    if not atoms.size:
        return 0.0
    ratios, parts = atoms / atoms[0], 1
    while parts * ratios[-1] <= MAX_POINTS:
        multiples = ratios * parts
        off = multiples[np.abs(multiples - multiples.round()) > 1e-13 * multiples]
        if not off.size:
            return float(f"{atoms[0] / parts:.15g}")
        parts *= max(Fraction(off[0]).limit_denominator(10**6).denominator, 2)
    return 0.0


def _tidy(step: float, unit: float) -> float:
    """Return a round step, not less than `step`, that keeps the multiples of `unit` on the grid."""
    power = math.floor(math.log10(step))
    steps = (float(f"{lead}e{power}") for lead in (1, 1.25, 1.6, 2, 2.5, 3.2, 4, 5, 6.25, 8, 10))
    neat = next(candidate for candidate in steps if candidate >= step)
    if unit < step or abs(unit / neat - round(unit / neat)) < 1e-9:
        return neat
    return unit / math.floor(unit / step)
