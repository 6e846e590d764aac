"""Life tables, and the yearly insurances and annuities that they price."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from lib._validate import Floats, as_count, as_floats, as_non_negative, refuse, shared_index
from lib.life._terms import ROUNDING, as_number


class LifeTable:
    """One-year death probabilities `q` at consecutive whole ages.

    A Series gives the ages in its index; otherwise they begin at `first_age` (by default 0). The
    force of mortality is constant within each year of age. Values for the whole of life need a
    closed table, one whose last q is 1. `interest` is always a force: log(1.04) for 4% a year.

    >>> table = LifeTable([0.1, 0.5, 1], first_age=90)
    >>> table.survival(90, [1, 2, 3])
    array([0.9 , 0.45, 0.  ])
    >>> print(f"{table.annuity(90, interest=np.log(1.5)):.2f}")  # 1 + 0.9 / 1.5 + 0.45 / 1.5**2
    1.80
    """

    def __init__(self, q: ArrayLike, first_age: int | None = None) -> None:
        values = as_non_negative("q", q)
        if values.ndim != 1 or not values.size:
            raise ValueError(f"q: expected one probability for each age, got shape {values.shape}.")
        refuse("q", values > 1, "a probability is above 1", "Divide rates per 1,000 by 1,000.")
        refuse("q", values[:-1] == 1, "it is 1 before the last age", "End the table there.")
        if first_age is None and isinstance(q, pd.Series):
            ages = as_floats("the index of q", q.index)
            gaps = np.diff(ages) != 1
            refuse("q", gaps, "its index is not consecutive ages", "Take one sex and year, sorted.")
            advice = "Index it by age, or give first_age."
            refuse("q", ages[0] > 130, "its index is row numbers or years, not ages", advice)
            first_age = ages[0]
        self._first = as_count("first_age", 0 if first_age is None else first_age)
        self._q = values.copy()
        self._closed = bool(values[-1] == 1)
        self._end = self._first + values.size
        with np.errstate(divide="ignore"):
            self._force = -np.log1p(-values)
        self._hazard = np.concatenate([[0], self._force.cumsum()])

    def __repr__(self) -> str:
        return f"LifeTable(ages {self._first} to {self._end - 1})"

    def force(self, age: ArrayLike) -> Floats:
        """Return the force of mortality, -log(1 - q), at any age in the table."""
        return self._force[self._row(self._ages(age))]

    def survival(self, age: ArrayLike, years: ArrayLike) -> Floats:
        """Return the chance that a life of exact `age` lives `years` more. Both broadcast."""
        start = self._ages(age)
        stop = start + as_years("years", years, age, infinite=True)
        self._must_reach("years", stop)
        return np.exp(self._cumulative(start) - self._cumulative(stop))

    def expectancy(self, age: ArrayLike, *, curtate: bool = False) -> Floats:
        """Return the expected future lifetime at a whole age; if `curtate`, in completed years."""
        lived = 1 - self._q if curtate else special.exprel(-self._force)
        return self._value(age, 0.0, None, lived, "expectancy")

    def annuity(self, age: ArrayLike, interest: float, term: ArrayLike | None = None) -> Floats:
        """Value 1 paid at the start of each year while alive, for `term` years or for life."""
        return self._value(age, interest, term, np.ones_like(self._q))

    def insurance(self, age: ArrayLike, interest: float, term: ArrayLike | None = None) -> Floats:
        """Value 1 paid at the end of the year of death, within `term` years or whenever it is."""
        return self._value(age, interest, term, self._q * np.exp(-_as_interest(interest)))

    def pure_endowment(self, age: ArrayLike, interest: float, term: ArrayLike) -> Floats:
        """Value 1 paid after `term` years if the life is then alive."""
        start = self._ages(age)
        years = as_years("term", term, age)
        self._must_reach("term", start + years)
        hazard = self._cumulative(start + years) - self._cumulative(start)
        return np.exp(-_as_interest(interest) * years - hazard)

    def to_frame(self) -> pd.DataFrame:
        """Return q, and the survivors and deaths out of 100,000 lives, by age."""
        alive = 100_000 * np.exp(-self._hazard[:-1])
        columns = {"q": self._q, "survivors": alive, "deaths": alive * self._q}
        return pd.DataFrame(columns, index=pd.RangeIndex(self._first, self._end, name="age"))

    def _ages(self, age: ArrayLike) -> Floats:
        ages = as_floats("age", age)
        oldest = self._end - self._closed
        outside = (ages < self._first) | (ages > oldest)
        refuse("age", outside, "it is outside the table", f"Give {self._first} to {oldest}.")
        return ages

    def _must_reach(self, name: str, stop: Floats) -> None:
        if not self._closed:
            problem = f"the table stops at age {self._end} with lives left"
            advice = "Stay within it, or close it with a last q of 1."
            refuse(name, stop > self._end + ROUNDING, problem, advice)

    def _row(self, age: Floats) -> np.ndarray:
        return np.minimum(age - self._first, self._q.size - 1).astype(int)

    def _cumulative(self, age: Floats) -> Floats:
        row = self._row(age)
        part = age - self._first - row
        # A closed table's last force is infinite, so rounding must not carry a life into that year.
        begun = part > ROUNDING * (self._q[row] == 1)
        return self._hazard[row] + np.where(begun, self._force[row], 0) * part

    def _value(
        self, age: ArrayLike, interest: float, term: ArrayLike | None, worth: Floats, name: str = ""
    ) -> Floats:
        """Sum `worth`, a year's value to a life that begins it, with survival and discount."""
        start = self._ages(age)
        years = as_years("term", np.inf if term is None else term, age, infinite=True)
        for label, value in (("age", start), ("term", years)):
            refuse(label, value != np.floor(value), "it is not whole years", "Use a Contract.")
        self._must_reach(name or "term", start + years)
        ahead = np.arange(self._first, self._end) - start[..., None]
        counted = (ahead >= 0) & (ahead < years[..., None])
        hazard = self._hazard[:-1] - self._cumulative(start)[..., None]
        exponent = np.where(counted, -hazard - _as_interest(interest) * ahead, -np.inf)
        return np.exp(exponent) @ worth


def as_years(name: str, years: ArrayLike, age: ArrayLike, *, infinite: bool = False) -> Floats:
    shared_index(age=age, **{name: years})
    spans = as_non_negative(name, years, infinite=infinite)
    try:
        np.broadcast_shapes(np.shape(age), spans.shape)
    except ValueError:
        raise ValueError(
            f"age and {name}: shapes {np.shape(age)} and {spans.shape} do not match. "
            "For every pair, give the ages as a column."
        ) from None
    return spans


def _as_interest(interest: float) -> float:
    force = as_number("interest", interest)
    refuse("interest", abs(force) >= 1, "it is 100% or more", "Give a fraction, such as 0.04.")
    return force
