"""Newton's method with numerical derivatives, which knows a summit from an endless slope."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from lib._validate import Floats

Surface = Callable[[Floats], float]

# Coordinates are mostly logarithms, so these lengths do not depend on the units of the data.
_WIDEST_STENCIL = 0.03
_LONGEST_STEP = 2.0
_FURTHEST = 60.0
_ROUNDING = 2e-14


@dataclass(frozen=True)
class Climb:
    """Where a search went. `cov` is the inverse of minus the Hessian, or None without a summit."""

    path: list[Floats]
    height: float
    cov: Floats | None = None


def derivatives(
    f: Surface, z: Floats, height: float, basis: Floats, careful: bool
) -> tuple[Floats, Floats, float]:
    """The slope and minus the Hessian along the columns of `basis`, and a gauge of their error."""

    def rise(times: int) -> Floats:
        return np.array([f(z + times * step) - height for step in basis.T])

    up, down = rise(1), rise(-1)
    slope, bend, error = (up - down) / 2, np.diag(-up - down), np.inf
    for i, j in combinations(range(z.size), 2):
        both = basis[:, i] + basis[:, j]
        cross = up[i] + up[j] - (f(z + both) - height)
        if careful:
            cross = (cross + down[i] + down[j] - (f(z - both) - height)) / 2
        bend[i, j] = bend[j, i] = cross
    if careful:
        far_up, far_down = rise(2), rise(-2)
        fourth = far_up + far_down - 4 * (up + down)
        slope = (4 * slope - (far_up - far_down) / 4) / 3
        bend, error = bend + np.diag(fourth / 12), np.abs(fourth / (up + down)).max() / 4
    return slope, bend, error


def climb(f: Surface, start: Floats, stencil: float, enough: float = np.inf) -> Climb:
    """Maximise `f`, which is minus infinity outside its domain, or stop at `enough`.

    Differences are taken along the ridge and across it, each over the distance in which `f` drops
    by about stencil² / 2. On a slope that only levels off, the gradient vanishes but Newton's step
    does not. So a summit needs a tiny step, and a curvature that stands clear of rounding error.
    """
    path, height = [start], f(start)
    if not start.size or not np.isfinite(height):
        return Climb(path, height, np.empty((0, 0)) if np.isfinite(height) else None)
    basis, widest, idle, near = stencil * np.eye(start.size), _WIDEST_STENCIL, 0, False
    for _ in range(300):
        z = path[-1]
        if idle > 6 or height >= enough or np.abs(z - start).max() > _FURTHEST:
            break
        slope, bend, error = derivatives(f, z, height, basis, near or idle > 0)
        if not np.isfinite(bend).all():
            basis, idle = basis / 8, idle + 1
            continue
        noise = _ROUNDING * abs(height)
        curvatures, axes = np.linalg.eigh(bend)
        sizes = np.maximum(np.abs(curvatures), noise + 1e-300)
        move, root = axes @ (axes.T @ slope / sizes), basis @ axes / np.sqrt(sizes)
        step = basis @ move
        tiny = np.abs(move).max() < (0.1 if np.abs(step).max() < 1e-5 else 0.003)
        if tiny and curvatures[0] > 5 * noise and error < 0.02:
            return Climb([*path, z + step], f(z + step), root @ root.T)
        if tiny and curvatures[0] > 1e4 * noise and error < np.inf:
            # On a flat ridge that bends, wide differences leave the ridge.
            stencil, widest = stencil / 4, widest / 4

        basis = stencil * np.linalg.qr(root.T).R.T
        basis /= np.maximum(np.abs(basis).max(axis=0) / widest, 1)
        step /= max(np.abs(step).max() / _LONGEST_STEP, 1)
        idle, near = idle + 1, slope @ move < 1e-5
        for _ in range(25):
            if (higher := f(z + step)) > height:
                idle *= higher - height < 100 * noise
                path.append(z + step)
                height = higher
                break
            step /= 3
    return Climb(path, height)
