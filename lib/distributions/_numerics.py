"""Tail probabilities on the log scale, where SciPy's underflow, and an exact inverse."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from lib._validate import Floats

EPS = float(np.finfo(float).eps)
_TINY = 1e-280
# The continued fractions serve only below _TINY, where they converge in far fewer terms.
_TERMS = 60


def log1mexp(x: Any) -> Floats:
    """Return log(1 - exp(x)) for x <= 0."""
    return np.where(x > -0.7, np.log(-np.expm1(x)), np.log1p(-np.exp(x)))


def nudge(x: Any) -> Floats:
    """Raise x by a few roundings, so that 110 is not below an atom computed as 100 * 1.1."""
    return x * (1 + 4 * EPS * np.sign(x))


def log_gamma_tail(shape: Any, x: Any, upper: bool) -> Floats:
    """Return the log of the upper or lower regularised incomplete gamma function."""
    shape, x = np.broadcast_arrays(shape, x)
    tail, other = (special.gammainc, special.gammaincc)[:: -1 if upper else 1]
    p = tail(shape, x)
    out = np.asarray(np.log(p))
    near, far = p > 0.99, (p < _TINY) & (x > 0) & (x < np.inf)
    out[near] = np.log1p(-other(shape[near], x[near]))
    if far.any():
        a, z = shape[far], x[far]
        if upper:
            divisor = z + 2 * _TERMS + 1 - a
            for n in range(_TERMS, 0, -1):
                divisor = z + 2 * n - 1 - a - n * (n - a) / divisor
        else:
            divisor = a / special.hyp1f1(1, a + 1, z)
        out[far] = a * np.log(z) - z - special.gammaln(a) - np.log(divisor)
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
