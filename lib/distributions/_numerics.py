"""Tail probabilities on the log scale, where SciPy's underflow, and an exact inverse."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from lib._validate import Floats

EPS = float(np.finfo(float).eps)
LOG_ROOT_2PI = 0.5 * np.log(2 * np.pi)
_HUGE_SHAPE = 1e5
_TINY = 1e-280
# The continued fractions serve only below _TINY, where they converge in far fewer terms.
_TERMS = 60


def log1mexp(x: Any) -> Floats:
    """Return log(1 - exp(x)) for x <= 0."""
    return np.where(x > -0.7, np.log(-np.expm1(x)), np.log1p(-np.exp(x)))


def nudge(x: Any) -> Floats:
    """Raise x by a few roundings, so that 110 is not below an atom computed as 100 * 1.1."""
    return x * (1 + 4 * EPS * np.sign(x))


def stirling_error(x: Any) -> Any:
    """Return log Γ(x) less Stirling's formula, which keeps its digits for a huge x."""
    t = 1 / np.square(x)
    series = (1 / 12 - t * (1 / 360 - t * (1 / 1260 - t * (1 / 1680 - t / 1188)))) / x
    return np.where(x > 15, series, special.gammaln(x) - (x - 0.5) * np.log(x) + x - LOG_ROOT_2PI)


def log_gamma_peak(shape: Any) -> Any:
    """Return log(k^k e^-k / Γ(k)) for a shape k, without cancellation."""
    return 0.5 * np.log(shape) - LOG_ROOT_2PI - stirling_error(shape)


def log_gamma_density(shape: Any, x: Any) -> Floats:
    """Return the log density for scale 1. For a large shape the plain formula cancels."""
    plain = special.xlogy(shape - 1, x) - x - special.gammaln(shape)
    if not np.any(large := shape > 1e4):
        return plain
    gap = (x - shape) / shape
    careful = log_gamma_peak(shape) - shape * (gap - np.log1p(gap)) - np.log(x)
    return np.where(large & (abs(gap) < 0.5), careful, plain)


def _is_series_cut_short(shape: Any, x: Any) -> Any:
    """Whether SciPy's incomplete gamma stops too soon: it is 4% out at a shape of 1e7."""
    return (shape > _HUGE_SHAPE) & (x > shape / 2) & (x < shape - 4 * np.sqrt(shape))


def _log_temme(a: Any, x: Floats) -> Floats:
    """Return the log of the lower incomplete gamma function there, by Temme's expansion."""
    gap = (x - a) / a
    eta = -np.sqrt(2 * (gap - np.log1p(gap)))
    terms = 1 / gap - 1 / eta + (eta**-3 - gap**-3 - gap**-2 - 1 / (12 * gap)) / a
    scaled = special.erfcx(-eta * np.sqrt(a / 2)) / 2 - terms / np.sqrt(2 * np.pi * a)
    return np.log(scaled) - a * eta**2 / 2


def gamma_share(shape: Any, x: Any, upper: bool) -> Floats:
    """Return the upper or lower regularised incomplete gamma function."""
    share = special.gammaincc(shape, x) if upper else special.gammainc(shape, x)
    if np.any(shape > _HUGE_SHAPE) and (redo := _is_series_cut_short(shape, x)).any():
        lower = np.exp(_log_temme(shape, x))
        return np.where(redo, 1 - lower if upper else lower, share)
    return share


def gamma_quantile(shape: float, p: Floats, upper: bool) -> Floats:
    x = special.gammainccinv(shape, p) if upper else special.gammaincinv(shape, p)
    if (redo := _is_series_cut_short(shape, x)).any():
        z, wanted = x[redo], np.log1p(-p[redo]) if upper else np.log(p[redo])
        for _ in range(4):  # Newton's method on the log scale.
            found = _log_temme(shape, z)
            z = z - (found - wanted) * np.exp(found - log_gamma_density(shape, z))
        x[redo] = z
    return x


def log_gamma_tail(shape: Any, x: Any, upper: bool) -> Floats:
    """Return the log of the upper or lower regularised incomplete gamma function."""
    shape, x = np.broadcast_arrays(shape, x)
    p = gamma_share(shape, x, upper)
    out = np.asarray(np.log(p))
    near, far = p > 0.99, (p < _TINY) & (x > 0) & (x < np.inf)
    out[near] = np.log1p(-gamma_share(shape[near], x[near], not upper))
    if far.any():
        a, z = shape[far], x[far]
        if upper:
            divisor = z + 2 * _TERMS + 1 - a
            for n in range(_TERMS, 0, -1):
                divisor = z + 2 * n - 1 - a - n * (n - a) / divisor
        else:
            divisor = a / special.hyp1f1(1, a + 1, z)
        out[far] = log_gamma_density(a, z) + np.log(z) - np.log(divisor)
    return out


def beta_tail(a: Any, b: Any, x: Any, y: Any) -> Floats:
    """Return the regularised incomplete beta function at x. Passing y = 1 - x saves digits."""
    a, b, x, y = np.broadcast_arrays(a, b, x, y)
    out, small = np.empty(x.shape), x < 0.99
    out[small] = special.betainc(a[small], b[small], x[small])
    out[~small] = special.betaincc(b[~small], a[~small], y[~small])
    return out


def log_beta_tail(a: Any, b: Any, x: Any, y: Any) -> Floats:
    a, b, x, y = np.broadcast_arrays(a, b, x, y)
    p = beta_tail(a, b, x, y)
    out = np.asarray(np.log(p))
    near, far = p > 0.99, (p < _TINY) & (x > 0)
    out[near] = np.log1p(-beta_tail(b[near], a[near], y[near], x[near]))
    if far.any():
        a, b, x, y = a[far], b[far], x[far], y[far]
        divisor = np.ones_like(x)
        for n in range(_TERMS, -1, -1):
            even = (n + 1) / (a + 2 * n + 1) * (b - n - 1) / (a + 2 * n + 2) * x
            odd = -(a + n) / (a + 2 * n) * (a + b + n) / (a + 2 * n + 1) * x
            divisor = 1 + odd / (1 + even / divisor)
        log_x, log_y = np.where(x < y, [np.log(x), np.log1p(-x)], [np.log1p(-y), np.log(y)])
        out[far] = a * log_x + b * log_y - special.betaln(a, b) - np.log(a * divisor)
    return out


def first_true(holds: Callable[[Floats], Any], low: float, high: float, size: int) -> Floats:
    """Return the least float in [low, high] at which each of `size` rising conditions holds.

    Floats sort as their bit patterns do, so 64 halvings reach the last digit at any scale.
    """

    def flip(bits: Any) -> Any:
        return np.where(bits < 0, np.iinfo(np.int64).min - bits, bits)

    left, right = (flip(np.full(size, float(end)).view(np.int64)) for end in (low, high))
    while (left < right).any():
        middle = (left >> 1) + (right >> 1) + (left & right & 1)
        found = holds(flip(middle).view(float))
        left, right = np.where(found, left, middle + 1), np.where(found, middle, right)
        left = np.minimum(left, right)
    return flip(right).view(float)
