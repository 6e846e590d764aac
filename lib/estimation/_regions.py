"""Confidence intervals and regions for estimates that are roughly normal."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from lib._validate import (
    Floats,
    as_count,
    as_floats,
    as_level,
    as_non_negative,
    one_of,
    refuse,
    shared_index,
)


def wald_interval(
    estimate: ArrayLike, se: ArrayLike, level: float = 0.95, *, log: bool = False
) -> tuple[Any, Any]:
    """Return (lower, upper) = estimate ∓ z se, where z is the normal quantile for `level`.

    With `log=True` the interval is built for log(estimate) and mapped back, so it stays positive.

    >>> lower, upper = wald_interval(0.55, 0.05)
    >>> print(f"{lower:.3f} {upper:.3f}")
    0.452 0.648
    """
    centre = as_floats("estimate", estimate)
    half_width = special.ndtri((1 + as_level(level)) / 2) * as_non_negative("se", se)
    if centre.ndim and np.ndim(half_width) and centre.shape != half_width.shape:
        raise ValueError(f"se: expected one value or shape {centre.shape}, not {half_width.shape}.")
    shared_index(estimate=estimate, se=se)
    if not log:
        return centre - half_width, centre + half_width
    refuse("estimate", centre <= 0, "a value has no logarithm", "Use log=False.")
    return centre * np.exp(-half_width / centre), centre * np.exp(half_width / centre)


@dataclass(frozen=True, eq=False)
class ConfidenceRegion:
    """An ellipse or rectangle of parameter values, made by `confidence_region`.

    `radius` is its reach from the estimate, in standard errors.

    >>> region = confidence_region([0, 0], np.eye(2))
    >>> print(region.contains([[1, 1], [2, 2]]))
    [ True False]
    """

    estimate: Floats
    cov: Floats = field(repr=False)
    level: float
    shape: str
    radius: float

    @property
    def area(self) -> float:
        """The area, or the volume if there are more than two parameters."""
        size = self.estimate.size
        if self.shape == "rectangle":
            return float(np.prod(2 * self._half_widths))
        unit_ball = np.pi ** (size / 2) / special.gamma(size / 2 + 1)
        return float(unit_ball * np.prod(self.radius * np.diag(np.linalg.cholesky(self.cov))))

    @property
    def _half_widths(self) -> Floats:
        return self.radius * np.sqrt(np.diag(self.cov))

    def contains(self, point: ArrayLike) -> Any:
        """Whether the point, or each row of points, lies in the region."""
        points = as_floats("point", point)
        if points.shape[-1:] != self.estimate.shape:
            raise ValueError(f"point: expected {self.estimate.size} values, got {points.shape}.")
        gap = points - self.estimate
        if self.shape == "rectangle":
            return (np.abs(gap) <= self._half_widths).all(axis=-1)
        whitened = gap @ np.linalg.inv(np.linalg.cholesky(self.cov)).T
        return (whitened**2).sum(axis=-1) <= self.radius**2

    def boundary(self, points: int = 200) -> Floats:
        """The x and y coordinates of the outline, for `ax.plot(*region.boundary())`."""
        if self.estimate.size != 2:
            raise ValueError(f"An outline needs two parameters, not {self.estimate.size}.")
        if self.shape == "rectangle":
            offsets = self._half_widths[:, None] * [[-1, 1, 1, -1, -1], [-1, -1, 1, 1, -1]]
        else:
            angle = np.linspace(0, 2 * np.pi, as_count("points", points, 3))
            offsets = self.radius * np.linalg.cholesky(self.cov) @ [np.cos(angle), np.sin(angle)]
        return self.estimate[:, None] + offsets


def confidence_region(
    estimate: ArrayLike, cov: ArrayLike, level: float = 0.95, *, shape: str = "ellipse"
) -> ConfidenceRegion:
    """Return a joint region for k parameters, from their estimates and covariance matrix.

    The "ellipse" is bounded by the chi-square quantile with k degrees of freedom. The "rectangle"
    multiplies k intervals of level `level ** (1 / k)`; it has that level if the estimates are
    independent, and more if they are not (Šidák's inequality).

    >>> round(confidence_region([0.5, 1.0], np.eye(2)).radius ** 2, 4)
    5.9915
    """
    one_of("shape", shape, "ellipse", "rectangle")
    level = as_level(level)
    centre = np.atleast_1d(as_floats("estimate", estimate)).copy()
    matrix = np.atleast_2d(as_floats("cov", cov)).copy()
    size = centre.size
    if centre.ndim > 1 or not size:
        raise ValueError(f"estimate: expected one value for each parameter, got {centre.shape}.")
    if matrix.shape != (size, size):
        raise ValueError(
            f"cov: expected shape {(size, size)} for a list of {size} estimates, got "
            f"{matrix.shape}. For standard errors alone, use np.diag(se**2)."
        )
    shared_index(estimate=estimate, cov=cov)
    refuse("cov", np.diag(matrix) <= 0, "a variance is zero or negative")
    se = np.sqrt(np.diag(matrix))
    correlation = matrix / np.outer(se, se)
    if not np.allclose(correlation, correlation.T) or np.linalg.eigvalsh(correlation)[0] <= 1e-14:
        raise ValueError("cov: a covariance matrix must be symmetric and positive definite.")
    if shape == "ellipse":
        radius = np.sqrt(special.chdtri(size, 1 - level))
    else:
        radius = special.ndtri((1 + level ** (1 / size)) / 2)
    return ConfidenceRegion(centre, matrix, level, shape, float(radius))
