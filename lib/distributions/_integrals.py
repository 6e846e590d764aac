"""E[(X - centre)^k; low < X <= high] for a continuous law, where no formula will do."""

from typing import Any

import numpy as np
from scipy import special

from lib._validate import Floats

# The tanh-sinh rule on (0, 1), which copes with a singularity at either end.
_STEPS = np.arange(-224, 225) / 64
_NODES = special.expit(np.pi * np.sinh(_STEPS))
_WEIGHTS = np.pi / 64 * np.cosh(_STEPS) * _NODES * _NODES[::-1]
_GAUSS = [np.polynomial.legendre.leggauss(n) for n in (5, 6)]


def integrate(law: Any, low: Floats, high: Floats, k: float, centre: Floats) -> Floats:
    """Integrate each range. Ranges that share an end are built up from the cells between them."""
    if low.size > 1 and (low == low[0]).all() and (centre == centre[0]).all():
        edges, places = np.unique(high, return_inverse=True)
        cells = _cells(law, np.append(low[0], edges[:-1]), edges, k, centre[: edges.size])
        return np.cumsum(cells)[places]
    if low.size > 1 and k == 1 and (high == high[0]).all() and np.isfinite(low).all():
        edges, places = np.unique(low, return_inverse=True)
        tops = np.append(edges[1:], high[0])
        # Summing positive terms from the top down keeps the digits of the far tail.
        chance = np.cumsum(_cells(law, edges, tops, 0, edges)[::-1])[::-1]
        cells = _cells(law, edges, tops, 1, edges) + np.append(np.diff(edges) * chance[1:], 0)
        return np.cumsum(cells[::-1])[::-1][places] + (low - centre) * chance[places]
    return _by_quantiles(law, low, high, k, centre)


def _cells(law: Any, low: Floats, high: Floats, k: float, centre: Floats) -> Floats:
    """Try two short Gauss rules on the density, and take the long way where they disagree."""
    finite = np.isfinite(high - low)
    start, half = np.where(finite, [low, (high - low) / 2], 0)
    rough, fine = np.zeros((2, low.size))
    for total, rule in zip((rough, fine), _GAUSS, strict=True):
        for node, weight in zip(*rule, strict=True):
            along = half * (1 + node)
            total += weight * half * law.pdf(start + along) * (start - centre + along) ** k
    hard = ~(abs(rough - fine) < 1e-12 * abs(fine))
    fine[hard] = _by_quantiles(law, low[hard], high[hard], k, centre[hard])
    return fine


def _by_quantiles(law: Any, low: Floats, high: Floats, k: float, centre: Floats) -> Floats:
    # So far out that the centre no longer matters, a heavy tail goes back to its formula.
    far = 1e17 * (abs(centre) + abs(law._origin) + abs(law.isf(0.1)))
    rest = np.where(high == np.inf, law._tail(np.minimum(far, law.support[1]), k, True), 0)
    total = np.where(np.isnan(rest), 0, rest)
    # The variable s = -log P(X > x) is a standard exponential whatever the law and its units.
    start, stop = (
        np.minimum(-law.logsf(end), 740) for end in (low, np.where(high == np.inf, far, high))
    )
    used = np.flatnonzero(stop > start)
    for block in np.array_split(used, used.size // 2000 + 1):
        rows = block[:, None]
        s = start[rows] + (stop - start)[rows] * _NODES
        x, left = np.empty(s.shape), s < 0.7
        x[left], x[~left] = law.ppf(-np.expm1(-s[left])), law.isf(np.exp(-s[~left]))
        gap = np.clip(x, low[rows], high[rows]) - centre[rows]
        terms = np.sign(gap) ** k * np.exp(special.xlogy(k, abs(gap)) - s)
        total[block] += (stop - start)[block] * (terms @ _WEIGHTS)
    return total
