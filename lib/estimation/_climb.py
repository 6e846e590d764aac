"""Newton's method with numerical derivatives, which knows a summit from an endless slope."""

from collections.abc import Callable
from dataclasses import dataclass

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


def _derivatives(
    f: Surface, z: Floats, height: float, basis: Floats
) -> tuple[Floats, Floats, float]:
    """The slope and minus the Hessian along the columns of `basis`, and a gauge of their error."""
    rise = np.array([[f(z + t * b) - height for b in basis.T] for t in (1, -1, 2, -2)])
    near, far = rise[0] + rise[1], rise[2] + rise[3]
    slope = (8 * (rise[0] - rise[1]) - (rise[2] - rise[3])) / 12
    bend = np.diag((far - 16 * near) / 12)
    for i in range(z.size):
        for j in range(i):
            both = basis[:, i] + basis[:, j]
            diagonal = f(z + both) + f(z - both) - 2 * height
            bend[i, j] = bend[j, i] = (near[i] + near[j] - diagonal) / 2
    return slope, bend, float(np.abs(far / (4 * near) - 1).max())


def climb(f: Surface, start: Floats, stencil: float) -> Climb:
    """Maximise `f`, which is minus infinity outside its domain.

    Differences are taken along the ridge and across it, each over the distance in which `f` drops
    by about stencil² / 2. On a slope that only levels off, the gradient vanishes but Newton's step
    does not. So a summit needs a tiny step, and a curvature that stands clear of rounding error.
    """
    path, height = [start], f(start)
    if not start.size or not np.isfinite(height):
        return Climb(path, height, np.empty((0, 0)) if np.isfinite(height) else None)
    basis, idle = stencil * np.eye(start.size), 0
    for _ in range(300):
        z = path[-1]
        if idle > 5 or np.abs(z - start).max() > _FURTHEST:
            break
        slope, bend, error = _derivatives(f, z, height, basis)
        if not np.isfinite(bend).all():
            basis, idle = basis / 8, idle + 1
            continue
        noise = _ROUNDING * abs(height)
        curvatures, axes = np.linalg.eigh(bend)
        sizes = np.maximum(np.abs(curvatures), noise + 1e-300)
        move, root = axes @ (axes.T @ slope / sizes), basis @ axes / np.sqrt(sizes)
        step = basis @ move
        if curvatures[0] > 5 * noise and error < 0.02 and np.abs(move).max() < 0.003:
            return Climb([*path, z + step], f(z + step), root @ root.T)

        # A triangular basis leaves the first coordinate alone in most differences, which lets a
        # likelihood reuse its work.
        basis = stencil * np.linalg.qr(root.T, mode="r").T
        basis /= np.maximum(np.abs(basis).max(axis=0) / _WIDEST_STENCIL, 1)
        step /= max(np.abs(step).max() / _LONGEST_STEP, 1)
        idle += 1
        for _ in range(25):
            if (higher := f(z + step)) > height:
                idle *= higher - height < 100 * noise
                path.append(z + step)
                height = higher
                break
            step /= 3
    return Climb(path, height)
