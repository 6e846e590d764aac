"""Three routes from the probabilities of one claim to those of the total, on a lattice.

Each takes `g`, the chances of a claim of 0, 1, 2, ... steps, and returns the chances of a total of
0 to `points - 1` steps. `g` may sum to less than 1: a claim beyond the grid takes the total beyond
it too, so dropping such claims changes nothing on the grid.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import fft

from lib._validate import Floats
from lib.distributions import Law, ZeroModified

MAX_WORK = 2**36  # Multiplications: some tens of seconds.
_RARE = 1e-7  # Bounds the paid claims expected in all, and those expected beside a given one.
_DAMPING = 1e-3  # A harder tilt would magnify the rounding error at the end of the grid.


def by_fft(count: Law, g: Floats, points: int) -> Floats:
    """Apply the count's generating function to the transform of the tilted claim probabilities."""
    if isinstance(count, ZeroModified) and count.sf(0) < count.base.sf(0):
        return _reweighted(by_fft, count, g, points)  # This scales the rounding error down too.
    mean, paid = count.mean(), g[1:].sum()
    if 0 < mean * paid < _RARE and (count.var() / mean + mean - 1) * paid < _RARE:
        # The transform's rounding would swamp such small chances, and a second claim is negligible.
        return np.pad(np.append(count.pgf(g[0]), mean * g[1:]), (0, points - g.size))
    # A product of two short tables of powers is much quicker than one long one.
    rows, columns = np.arange(0, points, 256), np.arange(256)
    tilt = np.outer(_DAMPING ** (rows / points), _DAMPING ** (columns / points)).ravel()[:points]
    tilted = g * tilt[: g.size]
    for laps in range(1, 5):
        length = fft.next_fast_len(laps * max(points, 16), real=True)
        f = fft.irfft(_apply_pgf(count, fft.rfft(tilted, length)), length, overwrite_x=True)
        # Negative values can only be rounding error, so they measure it. Clipping them alone would
        # leave the positive errors to add up.
        noise = -2 * min(f.min(), 0)
        f = f[:points]
        f[f <= noise] = 0
        f /= tilt
        # What lies beyond the grid wraps round, damped once for each lap of the padded grid.
        if (1 - f.sum()) * _DAMPING**laps < 1e-11:
            break
    f[0] = count.pgf(g[0])
    return f


def _reweighted(route: Callable[..., Floats], count: Any, g: Floats, points: int) -> Floats:
    """Solve for the base of a zero-modified count, and rescale the chances of positive totals."""
    f = route(count.base, g, points) * (count.sf(0) / count.base.sf(0))
    f[0] = count.pgf(g[0])
    return f


def _apply_pgf(count: Law, z: Any) -> Any:
    """Overwrite z with the count's pgf. With many claims, nearly all its values are negligible."""
    # |P(z)| <= P(|z|), which rises with |z|.
    radii = np.arange(32) / 32
    matters = np.flatnonzero(np.abs(z) >= radii[count.pgf(radii) < 1e-20].max(initial=0))
    if matters.size == z.size:
        return count.pgf(z)
    values = count.pgf(z[matters])
    z.fill(0)
    z[matters] = values
    return z


def by_panjer(count: Any, g: Floats, points: int) -> Floats:
    """Run Panjer's recursion from a start of 1, and keep the true scale apart as an exponent."""
    if isinstance(count, ZeroModified):
        # The (a,b,1) formula subtracts nearly equal terms. Reweighting the (a,b,0) result is the
        # same in exact arithmetic, and stable.
        return _reweighted(by_panjer, count, g, points)
    a, width = count.a, g.size - 1
    _check_work("panjer", (points - width / 2) * width * (2 if a else 1))
    backwards = g[:0:-1] / (1 - a * g[0])
    plain, weighted = a * backwards, count.b * np.arange(width, 0, -1) * backwards
    f, exponents = np.zeros(points), np.zeros(points, dtype=int)
    f[0] = 1
    for s in range(1, points):
        first = max(s - width, 0)
        past, lag = f[first:s], width - s + first
        f[s] = value = weighted[lag:].dot(past) / s + (plain[lag:].dot(past) if a else 0)
        if abs(value) > 2.0**500:
            f[first : s + 1] *= 2.0**-500
            exponents[first] += 500
    power, rest = divmod(count.logpgf(g[0]), math.log(2))
    return np.ldexp(f * math.exp(rest), exponents.cumsum() + int(power))


def by_convolution(count: Law, g: Floats, points: int) -> Floats:
    """Add up P(N = n) times the n-fold convolution of `g`, by Horner's rule."""
    top = count.support[1]
    most = int(top if top <= 1000 else count.isf(1e-17))
    _check_work("convolution", most * points * (g.size + 8))
    f = np.zeros(1)
    for chance in count.pmf(np.arange(most, -1, -1)):
        f = np.convolve(f, g)[:points]
        f[0] += chance
    return np.pad(f, (0, points - f.size))


def solve(count: Any, g: Floats, points: int, method: str | None) -> tuple[Floats, str]:
    """Return the probabilities of the total, and the name of the method that gave them."""
    recursive = hasattr(count, "a")
    if method is None:
        # These two keep even the tiniest probabilities accurate, so use them while they are quick.
        if count.support[1] <= 1000 and count.support[1] * points * g.size <= 1e8:
            method = "convolution"
        else:
            method = "panjer" if recursive and count.a >= 0 and points <= 4096 else "fft"
    if method != "panjer":
        return (by_fft if method == "fft" else by_convolution)(count, g, points), method
    if not recursive:
        raise ValueError(
            "method: 'panjer' needs a count of the (a,b,0) or (a,b,1) class, such as Poisson(2). "
            "Use 'fft' or 'convolution'."
        )
    if count.a >= 0:
        return by_panjer(count, g, points), method
    # For a binomial count the terms differ in sign, and rounding errors can grow without bound.
    safe = by_fft(count, g, points)
    if np.isfinite(count.a):
        with np.errstate(all="ignore"):
            f = by_panjer(count, g, points)
            if np.abs(f - safe).sum() < 1e-10:
                return np.maximum(f, 0), method
    return safe, "fft"


def _check_work(method: str, work: float) -> None:
    if work > MAX_WORK:
        raise ValueError(
            f"method: {method!r} would need {work:.1e} multiplications, and the most allowed is "
            f"{MAX_WORK:.1e}. Use method='fft', or a larger step and fewer points."
        )
