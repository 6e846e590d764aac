"""A multi-state life contract: premium, reserves, cash flows and moments from one description."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lib._validate import Floats, Rng, as_count, as_floats, refuse
from lib.life._simulation import present_values
from lib.life._terms import ROUNDING, Amount, Payments, as_number, read_intensities, read_interest
from lib.processes._product import products


@dataclass(frozen=True, repr=False, eq=False)
class Contract:
    """Payments that depend on a Markov jump process, from time `start` to `end` in years.

    Time is usually age. The policy begins in the first of `states`. `intensities` maps (from, to)
    to a rate of jumps; (state, state) is a rate of events that leave the state unchanged.
    `benefits` and `premiums` map

    - `state` to a yearly rate, paid continuously while there;
    - `(from, to)` to a sum paid on that jump;
    - `(state, time)` to a sum paid at that time if the policy is then in that state.

    `interest` is a force of interest, or a dictionary of one for each state. Every rate and amount
    is a number or a function of time. List in `breaks` the times, other than whole years, at which
    a function jumps. Values are of benefits less premiums, and a value at time t includes the sums
    due at t. For a variant of a contract, use `dataclasses.replace`.

    >>> cover = Contract(
    ...     ["alive", "dead"],
    ...     intensities={("alive", "dead"): 0.01},
    ...     benefits={("alive", "dead"): 1000, ("alive", 50): 500},
    ...     premiums={"alive": 1},
    ...     interest=0.03,
    ...     start=40,
    ...     end=50,
    ... )
    >>> round(cover.premium(), 2)
    50.66
    >>> cover.balanced().reserves([45, 50]).round(2)
           alive  dead
    time
    45.0  225.08   0.0
    50.0  500.00   0.0
    """

    states: Sequence[str]
    _: KW_ONLY
    intensities: Mapping[tuple[str, str], Amount]
    benefits: Mapping[Any, Amount] = field(default_factory=dict)
    premiums: Mapping[Any, Amount] = field(default_factory=dict)
    interest: Amount | Mapping[str, Amount]
    start: float = 0
    end: float
    breaks: ArrayLike = ()

    _jumps: Callable[[float], Floats] = field(init=False)
    _interest: Callable[[float], Floats] = field(init=False)
    _sides: tuple[Payments, Payments] = field(init=False)
    _dates: list[float] = field(init=False)
    _knots: Floats = field(init=False)

    def __post_init__(self) -> None:
        states = tuple(self.states) if np.ndim(self.states) == 1 else ()
        if not states or not all(isinstance(s, str) and states.count(s) == 1 for s in states):
            raise ValueError('states: expected a list of distinct names, like ["alive", "dead"].')
        period = start, end = as_number("start", self.start), as_number("end", self.end)
        refuse("end", end <= start, "it is not after start", "Give a time, not a term.")
        refuse("end", end - start > 1000, "it is over 1,000 years after start", "Count in years.")
        jumps = read_intensities(self.intensities, states)
        benefits = Payments("benefits", self.benefits, states, self.intensities, period)
        premiums = Payments("premiums", self.premiums, states, self.intensities, period)
        dates = sorted({*benefits.at_date, *premiums.at_date})
        years = np.arange(math.ceil(start), end)
        knots = np.concatenate([period, years, dates, as_floats("breaks", self.breaks).ravel()])
        # The dictionaries are copied so that editing the caller's cannot split the description.
        vars(self).update(
            states=states,
            start=start,
            end=end,
            intensities=dict(self.intensities),
            benefits=dict(self.benefits),
            premiums=dict(self.premiums),
            interest=dict(self.interest) if isinstance(self.interest, Mapping) else self.interest,
            _jumps=jumps,
            _interest=read_interest(self.interest, states),
            _sides=(benefits, premiums),
            _dates=dates,
            _knots=np.unique(knots.clip(start, end)),
        )

    def __repr__(self) -> str:
        return f"Contract({', '.join(self.states)}; from {self.start:g} to {self.end:g})"

    def premium(self) -> float:
        """Return the factor on `premiums` that makes the reserve zero at the start.

        If the premiums were given as 1, this is the equivalence premium itself.
        """
        cost, income = self._paid(np.array([self.start, self.end]), discounted=True)[0]
        if income <= 0:
            example = {self.states[0]: 1}
            raise ValueError(f"premiums: none is expected. Say when they are due, as in {example}.")
        return float(cost / income)

    def balanced(self) -> "Contract":
        """Return this contract with its premiums multiplied by `premium()`."""
        factor = self.premium()

        def scaled(amount: Amount) -> Amount:
            return (lambda t: factor * amount(t)) if callable(amount) else factor * amount

        return replace(self, premiums={key: scaled(x) for key, x in self.premiums.items()})

    def reserves(self, times: ArrayLike | None = None) -> pd.DataFrame:
        """Return the expected present value in each state (columns) at `times`, or every year."""
        return self.moment(1, times)

    def moment(self, k: int, times: ArrayLike | None = None) -> pd.DataFrame:
        """Return the expected `k`th power of the present value, laid out as `reserves` is."""
        k, when, n = as_count("k", k, 1), self._times(times), len(self.states)
        unit = max(side.largest for side in self._sides) or 1.0
        too_big = math.lgamma(k + 1) + k * max(math.log(unit), 0) > 600
        refuse("k", too_big, "so high a moment would overflow", "Lower it, or use larger units.")
        # Block j of a row vector holds E[(present value / unit)**j] / j! for each state.
        shifts = np.array([np.eye(k + 1, k=j) / math.factorial(j) for j in range(k + 1)])
        size, powers = n * (k + 1), np.arange(k + 1)[:, None, None]

        def stacked(blocks: Floats) -> Floats:
            return np.einsum("jab,jxy->aybx", shifts, blocks).reshape(size, size)

        def backwards(minus_time: float) -> Floats:
            jumps, interest, rates, on_jump = self._at(-minus_time)
            blocks = jumps * (on_jump / unit) ** powers
            blocks[1].flat[:: n + 1] += rates / unit
            matrix = stacked(blocks)
            matrix.flat[:: size + 1] -= (jumps.sum(axis=1) + powers * interest).ravel()
            return matrix

        dated = {
            -date: stacked(np.eye(n) * (due / unit) ** powers)
            for date, due in self._net_at_date().items()
        }
        at_end = np.append(np.ones(n), np.zeros(n * k))
        rows = _carry(at_end, backwards, dated, -self._knots[::-1], -self._snap(when))
        values = rows[:, -n:] * math.factorial(k) * unit**k
        return pd.DataFrame(values, pd.Index(when, name="time"), list(self.states))

    def probabilities(self, times: ArrayLike | None = None) -> pd.DataFrame:
        """Return the chance of being in each state (columns) at `times`, or every year."""
        when = self._times(times)
        first = np.eye(len(self.states))[0]
        rows = _carry(
            first, lambda t: _intensity_matrix(self._jumps(t)), {}, self._knots, self._snap(when)
        )
        return pd.DataFrame(rows, pd.Index(when, name="time"), list(self.states))

    def cash_flows(self, times: ArrayLike | None = None) -> pd.DataFrame:
        """Return the expected benefits, premiums and net outgo, undiscounted, between `times`.

        A row covers its own time up to, but not including, the next; the last row includes its
        end. By default the periods are years.
        """
        edges = self._times(times)
        if edges.size < 2 or (np.diff(edges) <= 0).any():
            raise ValueError("times: expected the increasing ends of the periods, two or more.")
        flows = self._paid(self._snap(edges), discounted=False)
        table = pd.DataFrame(flows, pd.Index(edges[:-1], name="time"), ["benefits", "premiums"])
        return table.assign(net=flows[:, 0] - flows[:, 1])

    def simulate(self, size: int, rng: Rng = None) -> Floats:
        """Return the present values at the start of `size` independent policies.

        Rates and amounts are held at their midpoint values over steps of at most a week.
        """
        size = as_count("size", size, 1)
        cells = [np.linspace(a, b, math.ceil(53 * (b - a)) + 1) for a, b in pairwise(self._knots)]
        grid = np.unique(np.concatenate(cells))
        terms = [self._at(time) for time in (grid[:-1] + grid[1:]) / 2]
        jumps, interest, rates, on_jump = map(np.array, zip(*terms, strict=True))
        generator = np.random.default_rng(rng)
        return present_values(
            grid, jumps, interest, rates, on_jump, self._net_at_date(), size, generator
        )

    def _paid(self, edges: Floats, *, discounted: bool) -> Floats:
        """The expected benefits and premiums (columns) between `edges`."""
        n = len(self.states)
        units = [side.largest or 1.0 for side in self._sides]

        def forwards(time: float) -> Floats:
            jumps, matrix = self._jumps(time), np.zeros((n + 2, n + 2))
            matrix[:n, :n] = _intensity_matrix(jumps, self._interest(time) if discounted else 0)
            for k, side in enumerate(self._sides):
                matrix[:n, n + k] = side.expected_rate(time, jumps) / units[k]
            return matrix

        dates = [date for date in self._dates if edges[0] <= date <= edges[-1]]
        rows = _carry(np.eye(n + 2)[0], forwards, {}, self._knots, np.append(edges, dates))
        flows = np.diff(rows[: edges.size, n:], axis=0) * units
        for date, row in zip(dates, rows[edges.size :], strict=True):
            period = np.searchsorted(edges[:-1], date, side="right") - 1
            flows[period] += [np.sum(row[:n] * s.at_date.get(date, 0)) for s in self._sides]
        return flows

    def _at(self, time: float) -> tuple[Floats, Floats, Floats, Floats]:
        """The intensities, interest, net payment rates and net sums on jumps."""
        out, back = self._sides
        rates, on_jump = out.rates(time) - back.rates(time), out.on_jump(time) - back.on_jump(time)
        return self._jumps(time), self._interest(time), rates, on_jump

    def _net_at_date(self) -> dict[float, Floats]:
        out, back = (side.at_date for side in self._sides)
        none = np.zeros(len(self.states))
        return {date: out.get(date, none) - back.get(date, none) for date in self._dates}

    def _times(self, times: ArrayLike | None) -> Floats:
        if times is None:
            return np.append(np.arange(self.start, self.end - ROUNDING), self.end)
        when = np.atleast_1d(as_floats("times", times))
        refuse("times", when.ndim > 1, "expected a list of times", "Flatten the array.")
        outside = (when < self.start - ROUNDING) | (when > self.end + ROUNDING)
        advice = f"Give times from {self.start:g} to {self.end:g}."
        refuse("times", outside, "a time is outside the contract", advice)
        return when

    def _snap(self, times: Floats) -> Floats:
        """Move a time that misses a date only by rounding onto it, so that its sum is not lost."""
        near = self._knots[np.searchsorted(self._knots[:-1], times - ROUNDING)]
        return np.where(near <= times + ROUNDING, near, times).clip(self.start, self.end)


def _intensity_matrix(jumps: Floats, interest: Floats | float = 0) -> Floats:
    return jumps - np.diag(jumps.sum(axis=1) + interest)


def _carry(
    row: Floats,
    matrix: Callable[[float], Floats],
    dated: Mapping[float, Floats],
    knots: Floats,
    times: Floats,
) -> Floats:
    """Multiply `row` by the product integral up to each time, and by `dated` factors on the way."""
    end = times.max(initial=knots[0])
    stops = np.unique([*times, *(date for date in dated if date <= end)])
    factors = products(matrix, np.unique(knots.clip(max=end)), stops, restarts=dated)
    rows = np.empty((stops.size, row.size))
    for k, stop in enumerate(stops):
        rows[k] = row @ factors[k]
        if stop in dated:
            rows[k] = row = rows[k] @ dated[stop]
    return rows[np.searchsorted(stops, times)]
