"""A family of laws set against records: what is free, what is impossible, and the maximum."""

import dataclasses
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from lib import distributions as laws
from lib._validate import Floats, as_floats, one_of, refuse
from lib.distributions._numerics import nudge
from lib.estimation._climb import Climb, Surface, climb
from lib.estimation._families import FAMILIES, Sketch, coordinate, inverse_gaussian_summit
from lib.estimation._likelihood import Loglik, likelihood
from lib.estimation._records import Records


class NoMaximumError(ValueError):
    """No member of the family fits best. The message says why, and what to try.

    >>> from lib.distributions import Pareto
    >>> from lib.estimation import fit
    >>> try:
    ...     fit(Pareto, range(100, 1001, 100))
    ... except NoMaximumError as error:
    ...     print("fit Exponential" in str(error))
    True
    """

    _approached: Any = None


def check_family(family: Any, fixed: Any, zeros: Any, exposed: bool) -> dict[str, float]:
    """Check the arguments that describe the model, and return the fixed parameters."""
    if family is laws.ZeroModified or family is laws.ZeroTruncated:
        raise ValueError("law: name the base law, as in fit(Poisson, x, zeros='modified').")
    if isinstance(family, laws.Law):
        raise ValueError("law: give the family without parameters, and any known ones in fixed.")
    if not isinstance(family, type) or family not in FAMILIES:
        known = ", ".join(law.__name__ for law in FAMILIES)
        raise ValueError(f"law: cannot fit {family!r}. Import one of {known}.")
    if zeros is not None:
        one_of("zeros", zeros, "truncated", "modified")
        if not family.discrete:  # type: ignore[attr-defined]
            raise ValueError("zeros: it applies only to counts. Fit the positive amounts alone.")
    if not isinstance(fixed, Mapping) and fixed is not None:
        raise ValueError("fixed: expected a dictionary such as {'shape': 2}.")
    values, names = dict(fixed or {}), _names(family, zeros)
    for name, value in values.items():
        one_of("fixed", name, *names)
        if as_floats(f"fixed[{name!r}]", value).ndim:
            raise ValueError(f"fixed[{name!r}]: expected one number.")
    if family is laws.Binomial and "n" not in values:
        if not exposed:
            raise ValueError("fixed: a binomial needs its trials. Give {'n': ...}, or exposure.")
        values["n"] = 1
    # The law's own checks name a fixed value that is out of range.
    trial = {"p": 0.5, "p0": 0.5, "low": -1e300, "high": 1e300} | values
    _build(family, zeros, [trial.get(name, 1) for name in names])
    if values.get("xi", 0) <= -1:
        raise ValueError("fixed['xi']: the likelihood has no regular maximum unless xi > -1.")
    return {name: float(value) for name, value in values.items()}


def _names(family: Any, zeros: str | None) -> list[str]:
    return [f.name for f in dataclasses.fields(family)] + ["p0"] * (zeros == "modified")


def _build(family: Any, zeros: str | None, values: Any) -> Any:
    if zeros == "modified":
        return laws.ZeroModified(family(*values[:-1]), values[-1])
    return laws.ZeroTruncated(family(*values)) if zeros else family(*values)


def check_support(family: Any, r: Records, fixed: dict[str, float], zeros: str | None) -> None:
    """Refuse records that no member of the family could have produced."""
    name, used = family.__name__, r.weight > 0
    if family.discrete:
        if zeros == "truncated":
            refuse("x", used & (r.upper == 0), "a count is zero", "Use zeros='modified'.")
        if family is laws.Binomial:
            trials = fixed["n"] * (1 if r.exposure is None else r.exposure)
            advice = "For parts of a year, fit Poisson."
            odd = np.abs(trials - np.round(trials)) > 1e-9
            refuse("exposure", used & odd, "a number of trials is not whole", advice)
            excess = used & (r.lower + ~r.exact > np.round(trials))
            refuse("x", excess, "a count is above its number of trials")
        return
    least = fixed.get("minimum", fixed.get("low", FAMILIES[family].least))
    if "high" in fixed:
        refuse("x", used & (r.lower > fixed["high"]), "a value is above the fixed high")
    if r.upper.min() > least and r.lower.min() >= least:
        return
    problem = "a value is negative" if least == 0 else f"a value is below {least:g}"
    negative = (least == 0) & np.isfinite(r.lower) & (r.lower < 0) & (r.lower > r.floor)
    below = (r.upper < least) | ((r.upper == least) & ~r.exact) | negative
    refuse("x", used & below, problem, f"{name} has no such values. Correct or remove them.")
    harmless = family in (laws.Exponential, laws.GPD, laws.Uniform)
    if harmless or "minimum" in fixed or (family is laws.Pareto and "scale" in fixed):
        return
    try:
        refuse(
            "x",
            used & (r.upper == least),
            f"a value is {'zero' if least == 0 else 1}, where the density of {name} can be zero or "
            "infinite, so the likelihood has no maximum",
            "Fit the larger values, and treat these as a separate share (see ZeroInflated).",
        )
    except ValueError as error:
        raise NoMaximumError(*error.args) from None


class Model:
    """Laws of one family as points z of a search space, with their likelihood on the records."""

    def __init__(
        self, family: Any, records: Records, fixed: dict[str, float], zeros: str | None
    ) -> None:
        self.family, self.records, self.fixed, self.zeros = family, records, fixed, zeros
        self.entry, self.names = FAMILIES[family], _names(family, zeros)
        self.sketch = Sketch(records, 0.0 if family.discrete else self.entry.least)
        self.edges = self._edges()
        self.held = self.edges | fixed
        self.free = [name for name in self.names if name not in self.held]
        self.charted = self.held.keys() <= {"xi"} and zeros != "modified"

    def _edges(self) -> dict[str, float]:
        """Estimate the ends of the support. The likelihood rises until they touch the data."""
        r = self.records
        wanted = {"minimum", "low", "high"}.intersection(self.names).difference(self.fixed)
        if not wanted:
            return {}
        beyond = (r.upper == np.inf) & ("high" not in wanted)
        if not (r.exact | beyond).all() or ("high" in wanted and np.isfinite(r.ceiling).any()):
            raise ValueError(f"fixed: with such records, give a value for {sorted(wanted)}.")
        first = float(r.upper.min())
        return {name: float(r.upper.max()) if name == "high" else first for name in sorted(wanted)}

    def values(self, z: Floats) -> Any:
        if self.charted:
            return self.entry.params(self.sketch, *self.held.values(), *z)
        moved = dict(zip(self.free, z, strict=True))
        return [
            coordinate(name, self.family, self.sketch, moved[name], False)
            if name in moved
            else self.held[name]
            for name in self.names
        ]

    def law(self, z: Floats) -> Any:
        """The law at z, or None beyond the range of floating point or of regular maxima."""
        values = self.values(z)
        if self.names[-1] == "xi" and values[-1] <= -1:
            return None
        try:
            return self.build(values)
        except ValueError:
            return None

    def regular(self, z: Floats) -> Floats:
        """The nearest point with xi above -1, where profile intervals must stop."""
        if "xi" not in self.free:
            return z
        least = np.full(z.size, -np.inf)
        least[0 if self.charted else -1] = -1 + 1e-9 if self.charted else np.arcsinh(-1 + 1e-9)
        return np.maximum(z, least)

    def remote(self, z: Floats) -> bool:
        """Whether a parameter is about to underflow, as a truncated Weibull's scale can."""
        return any(0 < value < 1e-200 for value in self.values(z))

    def build(self, values: Any) -> Any:
        return _build(self.family, self.zeros, values)

    def params(self, law: Any) -> dict[str, float]:
        base = getattr(law, "base", law)
        return {name: getattr(law if name == "p0" else base, name) for name in self.names}

    @cached_property
    def loglik(self) -> Loglik:
        return likelihood(self.family, self.records)

    def height(self, z: Floats) -> float:
        """The log-likelihood per record."""
        law = self.law(z)
        return -np.inf if law is None else self.loglik(law) / self.records.size

    def starts(self, f: Surface) -> Iterator[Floats]:
        """Points where `f` is finite: the most promising first, and then others far apart."""
        size = self.entry.params.__code__.co_argcount - 1
        if self.entry.starts:
            points = np.array(self.entry.starts(self.sketch), dtype=float)
        else:
            points = np.vstack([np.zeros(size), 2.5 * np.eye(size), -2.5 * np.eye(size)])
        for z in points:
            if self.charted:
                z = z[len(self.held) :]
            else:
                values = [*self.entry.params(self.sketch, *z), 0.5]
                named = dict(zip(self.names, values, strict=False))
                z = np.array(
                    [coordinate(k, self.family, self.sketch, named[k], True) for k in self.free]
                )
            axes = [*np.eye(z.size)[::-1], *-np.eye(z.size)]
            nearby = (z + reach * axis for reach in 2.0 ** np.arange(-1, 5) for axis in axes)
            found = z if np.isfinite(f(z)) else next((y for y in nearby if np.isfinite(f(y))), None)
            if found is not None:
                yield found

    def check_informative(self) -> None:
        r = self.records
        if len(self.fixed) == len(self.names):
            return
        reason = None
        if (r.upper >= r.ceiling).all() and not r.exact.any():
            reason = "every record is censored, so a larger law always fits better"
        elif (r.lower <= np.maximum(r.floor, self.entry.least)).all() and not r.exact.any():
            reason = "every record is censored from the left, so a smaller law always fits better"
        elif self.family.discrete:
            reason = self._uninformative_counts()
        elif len(self.names) - len(self.fixed) > 1 and r.lower.max() <= nudge(r.upper.min()):
            if r.exact.all():
                reason = f"all the values are equal (to {r.lower[0]:g})"
            elif r.exact.any() and (r.upper[~r.exact] == np.inf).all():
                reason = f"every uncensored value equals the largest value ({r.lower.max():g})"
            else:
                reason = f"the single value {r.upper.min():g} is in or next to every interval"
            reason += ", so the data say nothing about spread. Fix a parameter, or add data"
        elif r.upper.max() <= self.entry.least:
            reason = "all the values are zero"
        if reason:
            raise NoMaximumError(f"{self.family.__name__} has no best fit: {reason}.")

    def _uninformative_counts(self) -> str | None:
        r = self.records
        if "p0" in self.free and (r.lower + ~r.exact >= 1).all():
            return "no count is zero, so p0 tends to 0. Use zeros='truncated'"
        if r.lower.max() <= 0 and r.exact.all():
            return "all the counts are zero. For an upper bound on the rate, use crude_rates"
        if self.zeros and r.upper.max() <= 1 and self.free != ["p0"]:
            return "no count is above 1, so the mean of the base law tends to zero"
        return None

    def maximise(self) -> Climb:
        """Return the summit of the likelihood, or raise NoMaximumError."""
        if self.family is laws.InverseGaussian and self.records.complete and not self.fixed:
            z, cov = inverse_gaussian_summit(self.sketch)
            return Climb([z], self.height(z), cov)
        stencil = 0.03 / np.sqrt(np.clip(self.records.weight.size, 100, 1e5))
        # The likelihood of GEV and GPD is unbounded, and their estimate is the local maximum.
        local = self.names[-1] == "xi"
        climbs: list[Climb] = []
        for start in self.starts(self.height):
            climbs.append(last := climb(self.height, start, stencil))
            if last.cov is not None and local:
                return last
            # A Pareto likelihood can have two peaks, or a peak that is lower than its limit.
            if self.family is laws.Pareto and len(climbs) < 3 and self.free:
                continue
            top = max(other.height for other in climbs)
            for other in climbs:
                if other.cov is not None and other.height >= top - 1e-11 * (1 + abs(top)):
                    return other
            if not local and sum(other.height > top - 1e-9 for other in climbs) > 2:
                break
        if not climbs:
            raise ValueError("fixed: with these values the data are impossible. Change them.")
        if not local:
            raise self.run_off(max(climbs, key=lambda c: c.height))
        # Close to xi = -1 the ridge is so narrow that some searches stall short of it.
        ends = [(self.values(c.path[-1])[-1], c) for c in climbs]
        raise self.run_off(next((c for xi, c in ends if not -0.95 <= xi < 4), climbs[0]))

    def run_off(self, search: Climb, trend: str = "likelihood keeps rising") -> NoMaximumError:
        """Explain a search that found no summit, from the way that the parameters drifted."""
        first, last = (
            dict(zip(self.names, self.values(z), strict=True))
            for z in (search.path[0], search.path[-1])
        )
        moves, keys = [], []
        for name in self.free:
            a, b = (
                coordinate(name, self.family, self.sketch, at[name], True) for at in (first, last)
            )
            if name == "xi" and last[name] < -0.95:
                moves, keys = ["xi falls to -1"], ["xi-"]
                break
            if abs(b - a) > (2.5 if name != "xi" else 1):
                bound = "towards 0" if 0 <= last[name] < 1e-2 * first[name] else "without limit"
                rise = "rises to 1" if name in ("p", "p0") else "grows without limit"
                moves.append(f"{name} {rise if b > a else 'falls ' + bound}")
                keys.append(name + "-+"[int(b > a)])
        hint = next((text for key, text in self.entry.limits.items() if key in keys), "")
        reason = f"the {trend} as {' and '.join(moves)}. {hint or 'Try another law.'}"
        # A search can also stall nearby, at a corner where the support ends on a limit.
        stalled = "xi" in self.free and -0.95 <= last["xi"] < 4 and "scale-" not in keys
        if stalled or not moves:
            reason = "the search settled on no single point. The data may be too few or too "
            reason += "coarse to tell the parameters apart: fix one, or try a simpler law."
        error = NoMaximumError(f"{self.family.__name__} has no best fit: {reason}")
        error._approached = self.law(search.path[-1])
        return error
