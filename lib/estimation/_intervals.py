"""The delta method and the profile likelihood, for any function of the coordinates."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import optimize

from lib._validate import Floats
from lib.estimation._climb import Surface

# A coordinate that has moved this far, mostly on a log scale, is taken to have no bound.
_UNBOUNDED = 16.0


def axes_of(cov: Floats, longest: float) -> tuple[Floats, Floats]:
    """Uncorrelated directions as columns, each one standard error long, and how to cut them."""
    spread = np.sqrt(np.diag(cov))
    variances, axes = np.linalg.eigh(cov / np.outer(spread, spread))
    root = spread[:, None] * axes * np.sqrt(np.abs(variances))
    return root, np.minimum(1, longest / np.abs(root).max(axis=0, initial=1e-300))


def sensitivity(g: Callable[[Floats], Any], z: Floats, cov: Floats) -> Floats:
    """How much `g` moves per standard error along each uncorrelated direction."""
    root, cut = axes_of(cov, 0.1)
    rise = [g(z + step) - g(z - step) for step in (1e-3 * root * cut).T]
    return (np.array(rise).T / (2e-3 * cut)).T


def extreme(
    g: Surface, loglik: Surface, z: Floats, cov: Floats, drop: float, sign: int
) -> tuple[float, bool]:
    """The highest (sign 1) or lowest (-1) `g` where `loglik` is within `drop` of its value at `z`.

    This is an end of the profile-likelihood interval, found without solving `g` for a parameter.
    The search moves in short legs and rescales `g` after each, since the mean of a heavy tail can
    change by many orders of magnitude. The flag says whether it settled.
    """
    root, cut = axes_of(cov, 0.5)
    basis, floor = root * cut * min(np.sqrt(2 * drop), 1), loglik(z) - drop
    u, reach, estimate = np.zeros(z.size), 3.0, g(z)
    best = sign * estimate
    seen: list[tuple[float, Floats]] = []

    def room(u: Floats) -> float:
        excess = (loglik(z + basis @ u) - floor) / drop
        return float(np.arcsinh(max(excess, -1e9)))

    def value(u: Floats) -> float:
        return sign * g(z + basis @ u)

    def loss(u: Floats, unit: float) -> float:
        found = value(u)
        seen.append((-np.inf if np.isnan(found) else found, u.copy()))
        return -float(np.arcsinh(np.clip((seen[-1][0] - best) / unit, -1e9, 1e9)))

    for _ in range(100):
        nudges = 1e-4 * np.eye(z.size)
        unit = np.hypot.reduce([value(u + e) - value(u - e) for e in nudges], initial=0) / 2e-4
        if not 0 < unit < np.inf:
            return sign * (best if unit == 0 else np.inf), bool(unit >= 0)
        seen.clear()
        result = optimize.minimize(
            loss,
            u,
            args=(unit,),
            method="SLSQP",
            jac="3-point",
            bounds=optimize.Bounds(u - reach, u + reach),
            constraints={"type": "ineq", "fun": room},
            options={"ftol": 1e-8, "maxiter": 30, "finite_diff_rel_step": 1e-5},
        )
        if any(found == np.inf and room(point) > 0 for found, point in seen):
            return sign * np.inf, True
        gain = value(result.x) - best
        if not (room(result.x) > -1e-6 and gain > -1e-5 * unit):
            if (reach := reach / 3) < 1e-5:
                break
            continue
        inside = np.abs(result.x - u).max() < 0.99 * reach
        u, best, reach = result.x, value(result.x), min(2 * reach, 3.0)
        travelled = best - sign * estimate
        if inside and gain < 1e-5 * unit:
            return sign * best, True
        if np.abs(basis @ u).max() > _UNBOUNDED:
            if gain > 1e-2 * travelled:
                return sign * np.inf, True
            return (0.0 if gain > 0.1 * abs(best) else sign * best), True
    return sign * best, False
