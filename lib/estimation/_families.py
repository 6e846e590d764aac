"""For each law: coordinates in which to search, where to start, and where a search can run off.

Coordinates are free of the data's units, and chosen so that a ridge of the likelihood is nearly a
straight line however far it goes. The first is the shape, where there is one.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy import exp, log
from scipy import special

from lib import distributions as laws
from lib._validate import Floats
from lib.estimation._records import Records, collapse


class Sketch:
    """Rough summaries of the data, in which an interval stands at its middle or its finite end."""

    def __init__(self, records: Records, least: float) -> None:
        self.records, self.x = records, records.lower.copy()
        vague = np.flatnonzero(~records.exact)
        low, high = np.maximum(records.lower[vague], least), records.upper[vague]
        middle = np.where(high == np.inf, low, np.where(low == -np.inf, high, (low + high) / 2))
        self.x[vague] = np.where(np.isfinite(middle), middle, 0)
        self.mean = self.average(self.x)
        first, last = records.upper.min(), records.lower.max()
        # The support must reach these two points.
        self.ends = (first, last) if first < last else (self.mean - self.sd, self.mean + self.sd)
        self.rate = self.mean / (1 if records.exposure is None else self.average(records.exposure))

    def average(self, values: Floats) -> Any:
        return self.records.total(values) / self.records.size

    @cached_property
    def sd(self) -> float:
        return np.sqrt(self.average((self.x - self.mean) ** 2)) or abs(self.mean) or 1.0

    @cached_property
    def logs(self) -> tuple[float, float]:
        """The mean and standard deviation of the logs of the positive values."""
        rows = slice(None) if self.x.min() > 0 else self.x > 0
        x, weight = self.x[rows], self.records.weight[rows]
        # These only place the coordinates, so a few thousand equal records are enough.
        stride = 1 if weight.strides[0] else 1 + x.size // 5000
        y, weight = log(x[::stride]), weight[::stride] / weight[::stride].sum()
        centre = weight @ y
        y -= centre
        spread = np.sqrt(weight @ np.square(y, out=y))
        return centre, spread if spread > 1e-13 else 1.0

    @cached_property
    def body(self) -> tuple[float, float]:
        """The median and the interquartile range."""
        weight, x = collapse(self.records.weight / self.records.size, self.x)
        order = x.argsort()
        below = weight[order].cumsum() - weight[order] / 2
        low, median, high = np.interp([0.25, 0.5, 0.75], below, x[order])
        return median, high - low or self.sd


def _gamma(mean: float, s: float, a: float, b: float) -> tuple[float, float]:
    usual = (1 + s / 2) / s**2
    return usual * exp(a), mean * exp(b) * (1 + 1 / usual) / (1 + usual * exp(a))


def _log_gamma(d: Sketch, a: float, b: float) -> tuple[float, float]:
    shape, scale = _gamma(d.logs[0], min(d.logs[1] / d.logs[0], 2), a, b)
    return shape, 1 / scale


def _weibull(d: Sketch, a: float, b: float) -> tuple[float, float]:
    shape = 1.28 * exp(a) / d.logs[1]
    return shape, exp(d.logs[0] + (b + 0.58 + log(2 * special.expit(a))) / shape)


def _lognormal(d: Sketch, a: float, b: float) -> tuple[float, float]:
    return d.logs[0] + b * d.logs[1] * (1 + exp(2 * a)) / 2, d.logs[1] * exp(a)


def inverse_gaussian_summit(d: Sketch) -> tuple[Floats, Floats]:
    """The maximum for complete data, and its covariance per record.

    For very skewed data the likelihood is too flat in mu for a search to see its peak.
    """
    squared_cv = d.average((d.x / d.mean - 1) ** 2 * d.mean / d.x)
    a = log(d.mean / squared_cv * d.logs[1] ** 2) - d.logs[0]
    return np.array([a, 0]), np.diag([2, squared_cv])


def _pareto(d: Sketch, a: float, b: float) -> tuple[float, float]:
    return exp(b) * (1 + exp(a)), exp(d.logs[0] + a)


def _pareto_starts(d: Sketch) -> list[tuple[float, ...]]:
    centre, spread = d.logs
    least = log(d.x[d.x > 0].min()) - centre
    return [(0, -log(1 + spread)), (log(30 * d.mean) - centre, centre - log(d.mean)), (least, -1)]


def _from_gumbel(xi: float, y: Any) -> Any:
    return y * special.exprel(xi * y)


def _to_gumbel(xi: float, z: float, otherwise: float) -> float:
    return z if xi == 0 else np.log1p(xi * z) / xi if xi * z > -0.99 else otherwise


def _gev(d: Sketch, xi: float, b: float, c: float) -> tuple[float, float, float]:
    """Place the two ends of the data on the Gumbel scale, so that the support always holds them."""
    low, high = _from_gumbel(xi, np.array([b, b + exp(c)]))
    scale = (d.ends[1] - d.ends[0]) / (high - low)
    return d.ends[0] - scale * low, scale, xi


def _gev_starts(d: Sketch) -> list[tuple[float, ...]]:
    starts: list[tuple[float, ...]] = []
    for xi in (0.1, 0, -0.3, 0.5, 1, -0.7, 2.5):
        low, median, high = laws.GEV(0, 1, xi).ppf([0.25, 0.5, 0.75])
        first, last = median + (np.array(d.ends) - d.body[0]) / d.body[1] * (high - low)
        b, top = max(_to_gumbel(xi, first, -1.5), -3), _to_gumbel(xi, last, 5)
        starts.append((xi, b, log(max(top - b, 0.1))))
    return starts


def _gpd(d: Sketch, xi: float, b: float) -> tuple[float, float]:
    return d.ends[1] / _from_gumbel(xi, exp(b)), xi


def _gpd_starts(d: Sketch) -> list[tuple[float, ...]]:
    reach = d.ends[1] / (d.body[0] or d.mean)
    shapes = (0.1, 0, -0.3, 0.5, -0.7, 1, 3)
    return [(xi, log(_to_gumbel(xi, reach * _from_gumbel(xi, log(2)), 5))) for xi in shapes]


@dataclass(frozen=True)
class Family:
    """`params` maps coordinates to the law's fields. `limits` explains a run-off such as "shape+".

    Without `starts`, the search begins at the origin and falls back on points around it.
    """

    params: Callable[..., tuple[float, ...]]
    limits: dict[str, str] = field(default_factory=dict)
    least: float = 0.0
    starts: Callable[[Sketch], list[tuple[float, ...]]] | None = None


_POWER = "The law tends to a power tail: fit SinglePareto or Pareto."
_PILE = "The law piles up unseen losses below the truncation point. Try a heavier tail."
_POISSON = "The counts vary no more than a Poisson's, which is the limit: fit Poisson."
_ENDLESS = "Nothing in the data shows where the law starts to fall away."
_SHARP = "The data stop too abruptly: below xi = -1 the likelihood has no bound. Try fixing xi."

FAMILIES: dict[Any, Family] = {
    laws.Exponential: Family(lambda d, a: (d.mean * exp(a),), {"scale+": _ENDLESS}),
    laws.Gamma: Family(
        lambda d, a, b: _gamma(d.mean, d.logs[1], a, b), {"shape-": _PILE, "scale+": _ENDLESS}
    ),
    laws.LogGamma: Family(_log_gamma, {"shape-": _PILE, "rate-": _ENDLESS}, least=1.0),
    laws.Weibull: Family(_weibull, {"shape-": _POWER, "scale+": _ENDLESS}),
    laws.Lognormal: Family(_lognormal, {"mu-": _POWER, "mu+": _ENDLESS}),
    laws.Normal: Family(
        lambda d, a, b: (d.mean + b * d.sd * (1 + exp(2 * a)) / 2, d.sd * exp(a)),
        {"mu-": "The law tends to an exponential tail: fit Exponential.", "mu+": _ENDLESS},
        least=-np.inf,
    ),
    laws.InverseGaussian: Family(
        lambda d, a, b: (d.mean * exp(b), exp(d.logs[0] + a) / d.logs[1] ** 2),
        {"shape-": _PILE, "mu+": "The tail is too heavy for this law."},
    ),
    laws.Pareto: Family(
        _pareto,
        {
            "shape+": "The law tends to the exponential, since the tail is no heavier than "
            "that: fit Exponential.",
            "scale-": "The law tends to a pure power tail: fit SinglePareto.",
        },
        starts=_pareto_starts,
    ),
    laws.SinglePareto: Family(lambda d, a: (exp(a) / d.logs[1], np.nan)),
    laws.Uniform: Family(lambda d: (np.nan, np.nan), least=-np.inf),
    laws.GEV: Family(
        _gev,
        {"xi-": _SHARP, "xi+": "The law closes in on the smallest value. Try fixing xi."},
        least=-np.inf,
        starts=_gev_starts,
    ),
    laws.GPD: Family(
        _gpd,
        {"xi-": _SHARP, "scale-": "For a threshold, fit the excesses: x - threshold."},
        starts=_gpd_starts,
    ),
    laws.Poisson: Family(lambda d, a: (d.rate * exp(a),)),
    laws.Geometric: Family(lambda d, a: (d.rate * exp(a),)),
    laws.Binomial: Family(lambda d, a: (np.nan, special.expit(a))),
    laws.NegativeBinomial: Family(
        lambda d, a, b: (exp(a), d.rate * exp(b)),
        {"size+": _POISSON, "size-": "The law tends to the logarithmic. Try Geometric."},
    ),
}


def coordinate(name: str, family: type, sketch: Sketch, value: float, inverse: bool) -> Floats:
    """Map a coordinate to one parameter, or back, for a search in which others are fixed."""
    if name in ("p", "p0"):
        return special.logit(value) if inverse else special.expit(value)
    if name == "xi" or (name == "mu" and family is laws.Lognormal):
        centre, unit = (0.0, 1.0) if name == "xi" else sketch.logs
    elif name == "loc" or (name == "mu" and family is laws.Normal):
        centre, unit = sketch.body
    else:
        return log(value) if inverse else exp(value)
    # Linear near the data, and logarithmic far away.
    return np.arcsinh((value - centre) / unit) if inverse else centre + unit * np.sinh(value)
