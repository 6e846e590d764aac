"""Replace a matrix function by polynomial pieces, finding its jumps and kinks on the way."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from lib._validate import Floats, as_floats

MatrixFunction = Callable[[float], ArrayLike]

_TERMS = 20
_PROBES = 512
_TOLERANCE = 1e-10
_MOST_FITS = 10_000
_EPS = float(np.finfo(float).eps)
_NODES = chebyshev.chebpts1(_TERMS)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, _TERMS - 1))


def chebyshev_basis(x: Floats, terms: int) -> Floats:
    """T_k(x) for k < terms, a row for each x. Several times quicker than `chebvander`."""
    return np.cos(np.arccos(x.clip(-1, 1))[:, None] * np.arange(terms))


@dataclass(frozen=True)
class Piece:
    """A(u) on [start, end], known by its `values` at Chebyshev nodes."""

    start: float
    end: float
    values: Floats

    def at(self, offsets: Floats) -> Floats:
        """The matrices at `start + offsets`."""
        basis = chebyshev_basis(2 * offsets / (self.end - self.start) - 1, _TERMS)
        flat = basis @ _TO_COEFFICIENTS @ self.values.reshape(_TERMS, -1)
        return flat.reshape(-1, *self.values.shape[1:])


def sample(A: MatrixFunction, points: Floats, size: int | None = None) -> Floats:
    """Stack A(u) over `points`, refusing anything but finite square matrices of one size."""
    # Copy at once: A may fill and return the same array on every call.
    found = [np.array(A(u)) for u in points.tolist()]
    size = size or (len(found[0]) if found[0].ndim else 1) or 1
    for u, matrix in zip(points, found, strict=True):
        if matrix.shape != (size, size):
            raise ValueError(
                f"A({u:g}): expected a square matrix, {size} by {size} at every time, got shape "
                f"{matrix.shape}. Write a single number x as [[x]]."
            )
    values = np.array(found)
    if values.dtype != float or not np.isfinite(values).all():
        return np.array([as_floats(f"A({u:g})", m) for u, m in zip(points, found, strict=True)])
    return values


def pieces(A: MatrixFunction, knots: Floats) -> Iterator[Piece]:
    """Cover the span of `knots`, left to right, with pieces on which A is a polynomial."""
    # Every fit is tested on an even grid too, or a long piece could step over a short pulse.
    grid = knots[0] + (knots[-1] - knots[0]) * (np.arange(_PROBES) + 0.5) / _PROBES
    on_grid = sample(A, grid)
    size = on_grid.shape[1]
    waiting = list(pairwise(knots.tolist()))[::-1]
    for _ in range(_MOST_FITS + len(waiting)):
        a, b = waiting.pop()
        width, grain = b - a, _EPS * max(abs(a), abs(b))
        # Stay just inside the ends, so that it does not matter which side owns a jump.
        margin = min(max(16 * grain, 1e-13 * width), width / 2)
        own = (a + width * np.append((_NODES + 1) / 2, [0, 1])).clip(a + margin, b - margin)
        inside = slice(*np.searchsorted(grid, own[-2:]))
        points = np.concatenate([own, grid[inside]])
        values = np.concatenate([sample(A, own, size), on_grid[inside]])
        piece = Piece(a, b, values[:_TERMS])

        tail = _TO_COEFFICIENTS[-2:] @ piece.values.reshape(_TERMS, -1)
        gaps = piece.at(points[_TERMS:] - a) - values[_TERMS:]
        misfit = np.abs(np.concatenate([tail.reshape(2, size, size), gaps])).max(axis=0)
        spread = np.ptp(values, axis=0)
        # Rounding spoils both A's values and the times at which we asked for them.
        rounding = 1e-12 * np.abs(values).min(axis=0) + 50 * spread * (grain / width)
        excess = misfit / (_TOLERANCE / width + rounding)
        if excess.max() <= 1:
            # A pole can pass as rounding, on a piece only a few floating-point numbers wide.
            if width < 1e4 * grain and width * spread.max() > 1e-4:
                break
            yield piece
            if not waiting:
                return
            continue
        if width < 1e-280:
            break
        row, column = divmod(int(excess.argmax()), size)
        cut = _edge(A, (row, column), points, values[:, row, column])
        if cut is None or min(cut - a, b - cut) < 1e-6 * width:
            cut = a + width / 2
        waiting += [(cut, b), (a, cut)]
    raise ValueError(
        f"A: cannot be followed near u = {a:g}, where it is unbounded, noisy or changes too often. "
        "Stop short of a pole, list any jumps in breaks, and compute A in double precision."
    )


def _edge(A: MatrixFunction, entry: tuple[int, int], x: Floats, y: Floats) -> float | None:
    """Locate a jump or kink of one entry of A, starting from samples y at x; None if smooth.

    As an interval is halved, a second difference stays level at a jump, halves at a kink and
    falls to a quarter where the function is smooth.
    """

    def f(u: float) -> float:
        return float(np.asarray(A(u))[entry])

    x, order = np.unique(x, return_index=True)
    y = y[order]
    if x.size < 3:
        return None
    share = (x[1:-1] - x[:-2]) / (x[2:] - x[:-2])
    k = int(np.abs(y[:-2] + share * (y[2:] - y[:-2]) - y[1:-1]).argmax())
    left, right = float(x[k]), float(x[k + 2])
    low, centre, high = float(y[k]), f((left + right) / 2), float(y[k + 2])
    least = abs(low - 2 * centre + high) / 16
    for _ in range(60):
        step = (right - left) / 4
        if step <= _EPS * max(abs(left), abs(right)):
            break
        us = left, left + step, left + 2 * step, right - step, right
        ys = low, f(us[1]), centre, f(us[3]), high
        bend, k = max((abs(ys[i] - 2 * ys[i + 1] + ys[i + 2]), i) for i in range(3))
        least /= 2
        if not bend > least:
            return None
        left, right, (low, centre, high) = us[k], us[k + 2], ys[k : k + 3]
        if bend < 100 * _EPS * abs(centre):
            break
    return (left + right) / 2
