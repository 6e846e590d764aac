"""A contract's terms, checked and turned into arrays."""

import math
from collections.abc import Callable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from lib._validate import Floats, as_floats

Amount = float | Callable[[float], float]

# Times this close, in years, differ only by rounding, as 0.3 and 3 * 0.1 do.
ROUNDING = 1e-9


def state_index(name: str, state: Any, states: Sequence[str]) -> int:
    if state not in states:
        known = ", ".join(map(repr, states))
        raise ValueError(f"{name}: {state!r} is not a state. The states are {known}.")
    return states.index(state)


def as_number(name: str, value: Any) -> float:
    array = as_floats(name, value)
    if array.ndim:
        raise ValueError(f"{name}: expected one number, got shape {array.shape}.")
    return float(array)


class Schedule:
    """An array whose entries are constants or functions of time."""

    def __init__(self, *shape: int, signed: bool = True, fraction: bool = False) -> None:
        self._fixed = np.zeros(shape)
        self._varying: list[tuple[str, tuple[int, ...], Callable[[float], float]]] = []
        self._signed, self._limit = signed, 1 if fraction else math.inf

    def add(self, name: str, place: tuple[int, ...], amount: Amount) -> None:
        if callable(amount):
            self._varying.append((name, place, amount))
        elif hasattr(amount, "force"):
            raise ValueError(f"{name}: expected a number or a function. Give its method, .force.")
        else:
            self._fixed[place] = self._checked(name, amount)

    def __call__(self, time: float) -> Floats:
        values = self._fixed.copy() if self._varying else self._fixed
        for name, place, function in self._varying:
            try:
                value = function(time)
            except (ValueError, LookupError) as error:
                problem = f"{name}: it has no value at time {time:g}, which is inside the contract"
                raise ValueError(f"{problem}. {error}") from error
            # The solver calls this thousands of times, so good values skip the full check.
            if not (isinstance(value, float | int) and 0 <= value < self._limit):
                value = self._checked(f"{name} at time {time:g}", value)
            values[place] = value
        return values

    def _checked(self, name: str, value: Any) -> float:
        number = as_number(name, value)
        if number < 0 and not self._signed:
            raise ValueError(f"{name}: {number:g} is negative. Give zero or more.")
        if abs(number) >= self._limit:
            raise ValueError(f"{name}: {number:g} is 100% or more. Give a fraction, such as 0.04.")
        return number


def _items(name: str, terms: Any) -> list[tuple[str, Any, Amount]]:
    if not hasattr(terms, "items"):
        raise ValueError(f"{name}: expected a dictionary, got {type(terms).__name__}.")
    return [(f"{name}[{key!r}]", key, amount) for key, amount in terms.items()]


def read_intensities(intensities: Mapping[Any, Amount], states: Sequence[str]) -> Schedule:
    jumps = Schedule(len(states), len(states), signed=False)
    for name, key, rate in _items("intensities", intensities):
        if not (isinstance(key, tuple) and len(key) == 2):
            raise ValueError(f"{name}: the key must be a pair of states, (from, to).")
        jumps.add(name, tuple(state_index(name, state, states) for state in key), rate)
    return jumps


def read_interest(interest: Amount | Mapping[str, Amount], states: Sequence[str]) -> Schedule:
    given = interest if isinstance(interest, Mapping) else dict.fromkeys(states, interest)
    forces = Schedule(len(states), fraction=True)
    for name, state, force in _items("interest", given):
        name = name if given is interest else "interest"
        forces.add(name, (state_index(name, state, states),), force)
    if missing := [state for state in states if state not in given]:
        raise ValueError(f"interest: there is none for {missing}. Give it for every state.")
    return forces


class Payments:
    """One side of a contract: rates in states, sums on jumps and sums at dates."""

    def __init__(
        self,
        side: str,
        terms: Mapping[Any, Amount],
        states: Sequence[str],
        possible: Mapping[Any, Amount],
        period: tuple[float, float],
    ) -> None:
        count = len(states)
        self.rates, self.on_jump = Schedule(count), Schedule(count, count)
        self.at_date: dict[float, Floats] = {}
        for name, key, amount in _items(side, terms):
            if not isinstance(key, tuple):
                self.rates.add(name, (state_index(name, key, states),), amount)
                continue
            if len(key) != 2:
                raise ValueError(f"{name}: the key must be a state, (from, to) or (state, time).")
            row = state_index(name, key[0], states)
            if isinstance(key[1], Real):
                date = float(key[1])
                date = next((x for x in period if abs(x - date) <= ROUNDING), date)
                if not period[0] <= date <= period[1]:
                    raise ValueError(f"{name}: the date is not between start and end, {period}.")
                due = as_number(name, amount(date) if callable(amount) else amount)
                self.at_date.setdefault(date, np.zeros(count))[row] += due
            else:
                self.on_jump.add(name, (row, state_index(name, key[1], states)), amount)
                if key not in possible:
                    raise ValueError(f"{name}: this jump never happens. Add it to intensities.")
        # Counting money in units of the largest amount makes the accuracy the same in any currency.
        probes = period[0] + (period[1] - period[0]) * (np.arange(100) + 0.5) / 100
        amounts = [schedule(t) for schedule in (self.rates, self.on_jump) for t in probes]
        self.largest = float(max(np.abs(x).max() for x in [*amounts, *self.at_date.values()]))

    def expected_rate(self, time: float, jumps: Floats) -> Floats:
        return self.rates(time) + (jumps * self.on_jump(time)).sum(axis=1)
