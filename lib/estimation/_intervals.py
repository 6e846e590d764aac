"""The delta method and the profile likelihood, for any function of the coordinates."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import optimize

from lib._validate import Floats
from lib.estimation._climb import Surface, climb, derivatives

# A ridge that is level this far away, mostly on a log scale, is taken to go on for ever.
_FAR = 7.0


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


def _limit(g: Surface, loglik: Surface, here: Floats, step: Floats, floor: float) -> float:
    """What `g`, which rises along an endless ridge, tends to as the steps go on."""
    points = [here - back * step for back in (2, 1, 0)]
    first, second, last = map(g, points)
    if last - second > 0.95 * (second - first) > 1e-6 * abs(last):
        return np.inf
    if second < 0 and 0 <= last / second < 0.85:
        return 0.0
    # The limit is finite. On the edge of the region, g is a smooth function of exp(-distance).
    across = _slope(loglik, here)
    for _ in range(3):
        points = [z + (floor - loglik(z)) * across / (across @ across) for z in points]
    if not np.isfinite(values := [g(z) for z in points]).all():
        return last
    return max(last, np.polyfit(np.exp([1, 0.5, 0]), values, 2)[-1])


def _slope(f: Surface, u: Floats) -> Floats:
    return np.array([f(u + nudge) - f(u - nudge) for nudge in 1e-4 * np.eye(u.size)]) / 2e-4


def _ridge(loglik: Surface, here: Floats, travelled: Floats) -> Floats:
    """Half a step onwards along the ridge. In our coordinates its slope is 0, 1/2 or 1."""
    lead = np.arange(here.size) == np.abs(travelled).argmax()
    bend = derivatives(loglik, here, loglik(here), 0.01 * np.eye(here.size), True)[1]
    step = np.where(lead, np.sign(travelled), 0)
    if np.isfinite(bend).all():
        step[~lead] = -np.linalg.pinv(bend[~lead][:, ~lead]) @ bend[~lead] @ step
    return np.round(2 * step) / 4


def extreme(
    g: Surface,
    loglik: Surface,
    z: Floats,
    cov: Floats,
    drop: float,
    sign: int,
    remote: Callable[[Floats], bool],
) -> tuple[float, bool]:
    """The highest (sign 1) or lowest (-1) `g` where `loglik` is within `drop` of its value at `z`.

    This is an end of the profile-likelihood interval, found without solving `g` for a parameter.
    The search moves in short legs and rescales `g` after each, since the mean of a heavy tail can
    change by many orders of magnitude. It extrapolates from a level ridge, or from a `remote`
    point, where floating point gives out. The flag says whether it settled.
    """
    root, cut = axes_of(cov, 0.5)
    basis, floor = root * cut * min(np.sqrt(2 * drop), 1), loglik(z) - drop
    here, reach, unit = z, 5.0, 1.0
    estimate = best = sign * g(z)

    def room(u: Floats) -> float:
        return float(np.arcsinh(max((loglik(here + basis @ u) - floor) / drop, -1e9)))

    def value(u: Floats) -> float:
        found = sign * g(here + basis @ u)
        if found == np.inf and room(u) > 0:
            raise OverflowError
        return -np.inf if np.isnan(found) else found

    def loss(u: Floats) -> float:
        return -float(np.arcsinh(np.clip((value(u) - best) / unit, -1e9, 1e9)))

    def logs(y: Floats) -> float:
        return -np.log(np.maximum(sign * g(y) / estimate, 0))

    origin = np.zeros(z.size)
    try:
        for _ in range(40):
            unit = np.hypot.reduce(_slope(value, origin), initial=0)
            if not 0 < unit < np.inf or reach < 1e-3:
                return sign * best, bool(unit == 0)
            result = optimize.minimize(
                loss,
                origin,
                method="SLSQP",
                jac=partial(_slope, loss),
                bounds=[(-reach, reach)] * z.size,
                constraints={"type": "ineq", "fun": room, "jac": partial(_slope, room)},
                options={"ftol": 1e-7, "maxiter": 20},
            )
            u = result.x
            if room(u) < -1e-6:  # Climb back into the region.
                back = climb(loglik, here + basis @ u, np.sqrt(drop) / 100, enough=floor)
                u = np.linalg.solve(basis, back.path[-1] - here)
            gain, inside = value(u) - best, np.abs(result.x).max() < 0.99 * reach
            if room(u) < -1e-6 or gain < -1e-5 * unit or not (result.success or gain > 0):
                reach /= 4
                continue
            best, here, reach = value(u), here + basis @ u, min(2 * reach, 5.0)
            if (stuck := remote(here) and not remote(z)) or np.abs(here - z).max() > _FAR:
                step = _ridge(loglik, here, here - z)
                level = stuck or abs(loglik(here) - loglik(here - step)) < 0.01 * drop
                if level and best >= sign * g(here - step):
                    return sign * _limit(
                        lambda y: sign * g(y), loglik, here, step, floor
                    ) + 0.0, True
            if result.success and inside and gain < 1e-5 * unit:
                return sign * best, True
            if best < 0 and 1e-12 * estimate < best:
                # So small a value moves too little to steer by, but its logarithm does.
                end, settled = extreme(logs, loglik, z, cov, drop, 1, remote)
                return sign * estimate * np.exp(-end), settled
            # Turn the axes to follow a ridge that bends.
            bend = derivatives(loglik, here, loglik(here), basis / 100, False)[1]
            if np.isfinite(bend).all():
                curvatures, axes = np.linalg.eigh(1e4 * bend / drop)
                basis = basis @ axes / np.sqrt(np.clip(np.abs(curvatures), 0.1, 1e4))
                basis /= np.maximum(np.abs(basis).max(axis=0) / 0.5, 1)
    except OverflowError:
        return sign * np.inf, True
    return sign * best, False
