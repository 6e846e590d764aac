"""Policy terms, and the laws of the two parts into which they split a loss."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property, partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lib._validate import Floats, as_flags, as_floats, as_non_negative, one_of, refuse
from lib.distributions._law import Law, as_law, as_probability, quiet, set_numbers
from lib.distributions._mixtures import Blend, Discrete
from lib.distributions._numerics import log1mexp, nudge


class _Band(NamedTuple):
    """A loss x in (low, high] becomes intercept + slope * x."""

    low: float
    high: float
    intercept: float
    slope: float


@dataclass(frozen=True, kw_only=True, repr=False)
class Policy:
    """The terms of an insurance policy or a reinsurance layer.

    A loss X is first inflated to L = (1 + inflation) X. The insurer then pays
    coinsurance * min(max(L - deductible, 0), limit). So `limit` caps the payment, as in
    "limit in excess of deductible", and `coinsurance` is the insurer's share. With `franchise`,
    nothing is taken off a loss above the deductible: the insurer pays coinsurance * min(L, limit).

    >>> from lib.distributions import Uniform
    >>> policy = Policy(deductible=60, limit=800)
    >>> policy.pay([50, 500, 1000])
    array([  0., 440., 800.])
    >>> paid, kept = policy.payment(Uniform(0, 1200)), policy.retained(Uniform(0, 1200))
    >>> round(paid.mean(), 2), round(kept.mean(), 2), round(paid.pmf(800), 4)
    (493.33, 106.67, 0.2833)
    """

    deductible: float = 0.0
    limit: float = np.inf
    coinsurance: float = 1.0
    inflation: float = 0.0
    franchise: bool = False

    def __post_init__(self) -> None:
        set_numbers(
            self,
            deductible=as_non_negative,
            limit=partial(as_non_negative, infinite=True),
            coinsurance=as_probability,
            inflation=as_floats,
            franchise=as_flags,
        )
        refuse("inflation", self.inflation <= -1, "it is -100% or less", "Write 5% as 0.05.")

    def __repr__(self) -> str:
        terms = ((field, getattr(self, field.name)) for field in fields(self))
        given = (f"{field.name}={value!r}" for field, value in terms if value != field.default)
        return f"Policy({', '.join(given)})"

    def pay(self, losses: ArrayLike) -> Any:
        """Return the insurer's payment on each of the ground-up `losses`."""
        paid = _apply(self._bands(retained=False), as_floats("losses", losses))
        return paid if paid.ndim else float(paid)

    def payment(self, law: Law, per: str = "loss") -> Law:
        """Return the law of the insurer's payment when the ground-up loss follows `law`.

        With `per="loss"` a loss up to the deductible counts as a payment of 0: pair it with the
        number of losses. With `per="payment"` such losses are left out: pair it with the number
        of losses above the deductible.
        """
        one_of("per", per, "loss", "payment")
        bands = self._bands(retained=False)
        if per == "payment" and as_law("law", law).sf(bands[0].high) < 1e-250:
            raise ValueError(
                "deductible: no loss exceeds it, so there is no payment to describe. "
                'Lower it, or use per="loss".'
            )
        call = f"payment({law!r}, per={per!r})"
        return self._split(law, bands[1:] if per == "payment" else bands, call)

    def retained(self, law: Law) -> Law:
        """Return the law, per loss, of the part of the inflated loss that is not paid."""
        return self._split(law, self._bands(retained=True), f"retained({law!r})")

    def _bands(self, retained: bool) -> list[_Band]:
        growth, share = 1 + self.inflation, self.coinsurance
        taken = 0.0 if self.franchise else self.deductible
        start, stop = self.deductible / growth, max(self.deductible, taken + self.limit) / growth
        bands = [
            _Band(-np.inf, start, 0.0, 0.0),
            _Band(start, stop, 0 - share * taken, share * growth),
            _Band(stop, np.inf, share * self.limit, 0.0),
        ]
        if retained:
            bands = [_Band(low, high, 0 - a, growth - b) for low, high, a, b in bands]
        return [band for band in bands if band.low < band.high]

    def _split(self, law: Law, bands: list[_Band], call: str) -> Law:
        if type(law) is Discrete:  # A table stays a table, which `compound` treats exactly.
            kept = law.values > nudge(bands[0].low)
            probs = law.probs[kept]
            return Discrete(_apply(bands, law.values[kept]), probs / probs.sum())
        return _Split(law, tuple(bands), f"{self!r}.{call}")


def _drops(before: _Band, after: _Band) -> bool:
    fall = before.intercept - after.intercept + (before.slope - after.slope) * after.low
    return fall > 1e-12 * (before.slope + after.slope) * after.low


def _apply(bands: Sequence[_Band], x: Floats) -> Floats:
    _, highs, intercepts, slopes = np.transpose(bands)
    band = np.searchsorted(nudge(highs), x)
    return intercepts[band] + slopes[band] * x


@quiet
def _log_between(law: Law, low: Any, high: Any) -> Floats:
    """Return log P(low < X <= high)."""
    start, stop = np.asarray(law.logsf(low)), law.logsf(high)
    return np.where(stop < start, start + log1mexp(stop - start), -np.inf)


@dataclass(frozen=True, repr=False)
class _Split(Blend):
    """One part of a loss: a blend of its bands, in each of which it is constant or linear."""

    loss: Law
    bands: tuple[_Band, ...]
    label: str

    def __post_init__(self) -> None:
        as_law("law", self.loss)

    def __repr__(self) -> str:
        return self.label

    @cached_property
    def _parts(self) -> list[tuple[float, Law]]:
        parts: list[tuple[float, Law]] = []
        for band in self.bands:
            log_chance = float(_log_between(self.loss, band.low, band.high))
            if log_chance > -700:
                flat = Discrete([band.intercept], [1])
                law = _Slice(self.loss, band, log_chance) if band.slope else flat
                parts.append((float(np.exp(log_chance - self.loss.logsf(self.bands[0].low))), law))
        return parts

    def _quantile(self, p: Floats, upper: bool) -> Floats:
        if any(_drops(before, after) for before, after in pairwise(self.bands)):
            return super()._quantile(p, upper)  # What is retained drops at a franchise deductible.
        # A rising function of the loss has its quantiles where the loss has.
        below, above = self.loss.cdf(self.bands[0].low), self.loss.sf(self.bands[0].low)
        left, right = (1 - p, p) if upper else (p, 1 - p)
        losses, low = np.empty(p.shape), below + left * above < 0.5
        losses[low] = self.loss.ppf(below + left[low] * above)
        losses[~low] = (
            self.loss.isf(right[~low] * above) if upper or below else self.loss.ppf(p[~low])
        )
        return np.clip(_apply(self.bands, np.nan_to_num(losses)), *self.support)


@dataclass(frozen=True, repr=False)
class _Slice(Law):
    """The law of intercept + slope * X, given that X lies in the band."""

    loss: Law
    band: _Band
    log_chance: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "discrete", self.loss.discrete)

    @cached_property
    def support(self) -> tuple[float, float]:
        low, high, intercept, slope = self.band
        ends = np.clip(self.loss.support, low, high) * slope + intercept
        ends[np.abs(ends) < 1e-15 * abs(intercept)] = 0  # What rounding leaves of d - d.
        return float(ends[0]), float(ends[1])

    def _loss_at(self, y: Any) -> Floats:
        return np.clip((y - self.band.intercept) / self.band.slope, self.band.low, self.band.high)

    def _logpdf(self, x: Floats) -> Floats:
        # Bands meet end to end, and the point where they meet must count only once.
        inside = (x < self.support[1]) | (self.band.high >= self.loss.support[1])
        value = self.loss.logpdf(self._loss_at(x)) - np.log(self.band.slope) - self.log_chance
        return np.where(inside, value, -np.inf)

    def _logpmf(self, x: Floats) -> Floats:
        loss = self._loss_at(x)
        value = self.loss.logpmf(loss) - self.log_chance
        return np.where(loss > nudge(self.band.low), value, -np.inf)

    def _logsf(self, x: Floats) -> Floats:
        value = _log_between(self.loss, self._loss_at(x), self.band.high) - self.log_chance
        return np.minimum(value, 0)

    def _logcdf(self, x: Floats) -> Floats:
        value = _log_between(self.loss, self.band.low, self._loss_at(x)) - self.log_chance
        return np.minimum(value, 0)

    def _cdf(self, x: Floats) -> Floats:
        return np.exp(self._logcdf(x))

    def _rvs(self, size: int, rng: np.random.Generator) -> Floats:
        low, high, intercept, slope = self.band
        chance, losses = np.exp(self.log_chance), np.empty(0)
        if chance < 0.05:  # Waiting for losses to fall in the band would be slow.
            losses = self.loss.isf(
                self.loss.sf(high) + chance * rng.uniform(1e-11, 1 - 1e-11, size)
            )
        while losses.size < size:
            draws = self.loss.rvs(min(int((size - losses.size) / chance) + 10, 10**6), rng)
            losses = np.r_[losses, draws[(draws > nudge(low)) & (draws <= nudge(high))]]
        return np.clip(intercept + slope * losses[:size], *self.support)

    def _partial(self, low: Any, high: Any, k: float, centre: Any) -> Floats:
        _, _, intercept, slope = self.band
        ends = self._loss_at(low), self._loss_at(high)
        moment = self.loss._partial(*ends, k, (centre - intercept) / slope)
        return slope**k * moment / np.exp(self.log_chance)
