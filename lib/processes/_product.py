"""The product integral of a matrix function."""

from collections.abc import Container

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike
from scipy import special

from lib._validate import Floats, as_floats, refuse
from lib.processes._graph import Indices, communicating, reachable
from lib.processes._pieces import MatrixFunction, Piece, chebyshev_basis, pieces, sample

_STAGES = 16
_TOLERANCE = 1e-10
_MOST_STEPS = 50_000

# Collocation at Radau's nodes damps fast components at any step length, so stiffness costs little.
_NODES = np.append(special.roots_jacobi(_STAGES - 1, 1, 0)[0], 1)
_FRACTIONS = (_NODES + 1) / 2
_INTEGRATE = chebyshev.chebvander(_NODES, _STAGES) @ chebyshev.chebint(
    np.linalg.inv(chebyshev.chebvander(_NODES, _STAGES - 1)), lbnd=-1, scl=0.5
)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(np.append(-1, _NODES), _STAGES))


def product_integral(
    A: MatrixFunction, s: float, t: ArrayLike, *, breaks: ArrayLike = ()
) -> Floats:
    """Return P(s, t), the solution of ∂P/∂t = P A(t) with P(s, s) = I.

    It is the limit of (I + A(u₁) du)(I + A(u₂) du)..., with earlier times on the left. `A(u)`
    returns any real square matrix. For an intensity matrix, P is the transition matrix: its entries
    are never negative and its rows sum to 1. `t` is a time from `s` on, or an array of them in any
    order, which takes one pass; the result has shape `t.shape + (n, n)`.

    The error is below 1e-8 (relative, for entries above 1), also where A is stiff. Jumps and kinks
    are found unaided, and listing their times in `breaks` only saves time. The exception is a pulse
    shorter than 1/500 of the whole span, which can fall between the samples: list its two ends.

    >>> def intensity(age):
    ...     rate = 0.01 if age < 65 else 0.05
    ...     return [[-rate, rate], [0, 0]]
    >>> product_integral(intensity, 40, 70).round(6)
    array([[0.606531, 0.393469],
           [0.      , 1.      ]])
    >>> product_integral(intensity, 40, [40, 50, 80])[:, 0, 0].round(6)
    array([1.      , 0.904837, 0.367879])
    """
    if not callable(A):
        raise ValueError(
            "A: expected a function of time. For a constant matrix M, give lambda u: M."
        )
    start, times, cuts = as_floats("s", s), as_floats("t", t), as_floats("breaks", breaks).ravel()
    if start.ndim:
        raise ValueError(f"s: expected one time, got shape {start.shape}. Only t may be an array.")
    refuse("t", times < start, f"a time is before s = {start:g}", "Give s first, then later times.")
    wanted, position = np.unique(times.ravel(), return_inverse=True)
    end = wanted.max(initial=float(start))
    result = products(A, np.unique(np.append([start, end], cuts.clip(start, end))), wanted)
    return result[position].reshape(*times.shape, *result.shape[1:])


def products(
    A: MatrixFunction, knots: Floats, wanted: Floats, restarts: Container[float] = ()
) -> Floats:
    """The product up to each of the sorted times `wanted`, over the span of `knots`.

    It begins at the first knot, and afresh just after each knot that is in `restarts`.
    """
    if knots.size == 1:
        return np.tile(np.eye(sample(A, knots).shape[1]), (wanted.size, 1, 1))
    parts = list(pieces(A, knots))
    samples = np.concatenate([piece.values for piece in parts])
    leads = reachable(np.abs(samples).max(axis=0))
    classes = sorted(communicating(leads), key=lambda members: -leads[members[0]].sum())
    current = np.eye(len(leads))
    result = np.tile(current, (wanted.size, 1, 1))
    with np.errstate(over="ignore", invalid="ignore"):
        for piece in parts:
            if piece.start in restarts:
                current = np.eye(len(leads))
            due = slice(*np.searchsorted(wanted, [piece.start, piece.end], side="right"))
            offsets = np.append(wanted[due], piece.end) - piece.start
            found = _collocate(piece, classes, current, offsets)
            if not np.isfinite(found).all():
                raise ValueError(
                    f"A: the product overflows before u = {piece.end:g}. Check its signs and units."
                )
            result[due], current = found[:-1], found[-1]
    _restore_structure(result, samples)
    return result


def _collocate(piece: Piece, classes: list[Indices], current: Floats, offsets: Floats) -> Floats:
    """Carry `current` from the piece's start to each of `offsets`, of which the last is its end."""
    n, width = len(current), float(offsets[-1])
    found = np.full((offsets.size, n, n), np.nan)
    done, step = 0.0, width
    for _ in range(_MOST_STEPS):
        last = 1.05 * step >= width - done
        step = width - done if last else step
        rates = step * piece.at(done + step * _FRACTIONS)
        path = np.concatenate([current[None], _stages(rates, classes, current)])
        coefficients = _TO_COEFFICIENTS @ path.reshape(-1, n * n)

        size = np.abs(path).max(axis=0)
        # A row that has decayed is held to its own scale, since it may grow again or be a divisor.
        floor = 1e-2 * size.max(axis=1, keepdims=True).clip(1e-280, 1)
        allowed = _TOLERANCE * (size + floor) + 1e-16 * size @ np.abs(rates).max(axis=0)
        error = float((np.abs(coefficients[-2:]) / allowed.ravel()).max())
        if error <= 1:
            reached = width if last else done + step
            due = slice(*np.searchsorted(offsets, [done, reached], side="right"))
            basis = chebyshev_basis(2 * (offsets[due] - done) / step - 1, _STAGES + 1)
            found[due] = (basis @ coefficients).reshape(-1, n, n)
            done, current = reached, path[-1]
            if last:
                found[offsets == width] = current
                return found
        elif not np.isfinite(error):
            return found
        step *= min(4, 0.8 * (error + 1e-30) ** -0.1) if error < 1e4 else 0.3
    raise ValueError(
        f"A: the product changes too fast to follow near u = {piece.start + done:g}. "
        "Check the units of A, or shorten the span."
    )


def _stages(rates: Floats, classes: list[Indices], current: Floats) -> Floats:
    """Solve P_i = current + Σ_j w_ij P_j rates_j for the matrices P_i at the nodes of one step.

    Columns are found a class at a time, upstream first. That is quicker than one large system, and
    keeps the rounding in a block of large payments away from a block of probabilities.
    """
    n = len(current)
    stages = np.zeros((_STAGES, n, n))
    for members in classes:
        into, unknowns = rates[:, :, members], _STAGES * members.size
        inflow = (_INTEGRATE @ (stages @ into).reshape(_STAGES, -1)).reshape(into.shape)
        known = (current[:, members] + inflow).transpose(0, 2, 1).reshape(unknowns, n)
        system = -_INTEGRATE[:, None, :, None] * into[:, members].transpose(2, 0, 1)
        system = system.reshape(unknowns, unknowns)
        system.flat[:: unknowns + 1] += 1
        solved = np.linalg.solve(system, known)
        stages[:, :, members] = solved.reshape(_STAGES, -1, n).transpose(0, 2, 1)
    return stages


def _restore_structure(result: Floats, samples: Floats) -> None:
    """Remove rounding that breaks what is known exactly: signs and row sums."""
    diagonal = np.eye(samples.shape[1], dtype=bool)
    if (samples[:, ~diagonal] >= 0).all():
        np.maximum(result, 0, out=result)
        if (np.abs(samples.sum(axis=2)) <= 1e-15 * np.abs(samples).sum(axis=2)).all():
            result /= result.sum(axis=2, keepdims=True)
