"""Paths of Brownian motion and of stochastic differential equations."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from lib._validate import Floats, Rng, as_count, as_floats, as_non_negative, refuse

Coefficient = Callable[[float, Floats], ArrayLike]


def _gaps(times: Floats) -> Floats:
    if times.ndim != 1 or not times.size:
        raise ValueError("times: expected a list of times, such as np.linspace(0, 1, 101).")
    gaps = np.diff(times)
    refuse("times", gaps <= 0, "the next time is not later", "Give increasing times.")
    return gaps


def _root(correlation: ArrayLike) -> Floats:
    """A matrix δ with δδᵀ = correlation. The symmetric root exists for singular matrices too."""
    matrix = as_floats("correlation", correlation)
    if not matrix.ndim:
        matrix = np.array([[1, matrix], [matrix, 1]])
    if (
        matrix.shape != (len(matrix),) * 2
        or not matrix.size
        or np.abs(matrix - matrix.T).max() > 1e-12
        or np.abs(np.diag(matrix) - 1).max() > 1e-12
    ):
        raise ValueError("correlation: expected a number, or a symmetric matrix with diagonal 1.")
    values, vectors = np.linalg.eigh(matrix)
    if values[0] < -1e-12:
        raise ValueError(
            f"correlation: not a possible correlation matrix (an eigenvalue is {values[0]:.3g}). "
            "Give a positive semi-definite matrix, with entries between -1 and 1."
        )
    return vectors * np.sqrt(np.where(values > 1e-14, values, 0)) @ vectors.T


def brownian_paths(
    times: ArrayLike, paths: int = 1, rng: Rng = None, *, correlation: ArrayLike | None = None
) -> Floats:
    """Return exact draws of W at `times`, where W₀ = 0, with shape (paths, times).

    With a d × d `correlation` matrix (or one number, for two motions) the shape is
    (paths, times, d). Use `np.eye(d)` for independent motions.

    >>> W = brownian_paths([0, 1, 4], paths=100_000, rng=1)
    >>> W.var(axis=0).round(1)
    array([0., 1., 4.])
    """
    grid = as_non_negative("times", times)
    spread = np.sqrt(np.concatenate([[*grid.flat[:1]], _gaps(grid)]))
    shape, generator = (as_count("paths", paths, 1), grid.size), np.random.default_rng(rng)
    if correlation is None:
        steps = generator.standard_normal(shape) * spread
    else:
        root = _root(correlation)
        steps = generator.standard_normal((*shape, len(root))) @ root * spread[:, None]
    # Adding zero turns the -0.0 at time 0 into 0.0.
    return steps.cumsum(axis=1) + 0.0


def sde_paths(
    drift: Coefficient,
    diffusion: Coefficient,
    start: ArrayLike,
    times: ArrayLike,
    brownian: ArrayLike,
    *,
    diffusion_slope: Coefficient | None = None,
) -> Floats:
    """Step dX = drift(t, X) dt + diffusion(t, X) dW from X = `start` at `times[0]`.

    `brownian` holds W at `times`, as from `brownian_paths`, so that several schemes or models can
    share one noise. The scheme is Euler's, with a path error of order √step. Given the derivative
    of `diffusion` in x as `diffusion_slope`, it is Milstein's, of order step.

    With one motion, the functions get an array of one x per path, and the result has shape
    (paths, times). With d motions (Euler only), `start` has n components, x has shape (paths, n),
    `diffusion` returns (n, d) or (paths, n, d), and the result has shape (paths, times, n).

    >>> times = np.linspace(0, 1, 251)
    >>> W = brownian_paths(times, paths=3, rng=1)
    >>> S = sde_paths(lambda t, x: 0.05 * x, lambda t, x: 0.2 * x, 100, times, W,
    ...               diffusion_slope=lambda t, x: 0.2)
    >>> np.allclose(S, 100 * np.exp(0.03 * times + 0.2 * W), rtol=1e-3)
    True
    """
    grid, W = as_floats("times", times), as_floats("brownian", brownian)
    gaps, x = _gaps(grid), as_floats("start", start)
    if W.ndim not in (2, 3) or W.shape[1] != grid.size:
        raise ValueError(
            f"brownian: expected a row per path and {grid.size} columns, one per time, got shape "
            f"{W.shape}. Use brownian_paths(times, paths)."
        )
    several = W.ndim == 3
    if several and diffusion_slope is not None:
        raise ValueError("diffusion_slope: Milstein's scheme needs one motion. Leave it out.")
    shape = (len(W), np.atleast_1d(x).shape[-1]) if several else (len(W),)

    def fitted(name: str, values: ArrayLike, wanted: tuple[int, ...]) -> Floats:
        array = np.asarray(values)
        if array.dtype.kind != "f":
            array = as_floats(name, values)
        # A vector would broadcast along the wrong axis of a matrix, and give wrong paths silently.
        if len(wanted) < 3 or array.shape in (wanted, wanted[1:]):
            try:
                return np.broadcast_to(array, wanted)
            except ValueError:
                pass
        raise ValueError(f"{name}: expected shape {wanted} or {wanted[1:]}, got {array.shape}.")

    def evaluate(name: str, function: Coefficient, t: float, x: Floats, *more: int) -> Floats:
        if not callable(function):
            raise ValueError(f"{name}: expected a function. For a constant c, give lambda t, x: c.")
        # A function that changes x in place, as x[x < 0] = 0 does, must not change the path.
        return fitted(name, function(t, x.copy()), shape + more)

    X = np.empty((grid.size, *shape))
    X[0] = fitted("start", x, shape)
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        for k, (t, h) in enumerate(zip(grid.tolist(), gaps, strict=False)):
            x, dW = X[k], W[:, k + 1] - W[:, k]
            sigma = evaluate("diffusion", diffusion, t, x, *W.shape[2:])
            noise = np.einsum("pnd,pd->pn", sigma, dW) if several else sigma * dW
            if diffusion_slope is not None:
                noise += (
                    sigma * evaluate("diffusion_slope", diffusion_slope, t, x) * (dW**2 - h) / 2
                )
            X[k + 1] = x + evaluate("drift", drift, t, x) * h + noise
            if not np.isfinite(X[k + 1]).all():
                raise ValueError(
                    f"drift, diffusion: a path is infinite or undefined at t = {grid[k + 1]:g}. "
                    "Take shorter steps, and define both for all x, as in sqrt(maximum(x, 0))."
                )
    return X.swapaxes(0, 1)
