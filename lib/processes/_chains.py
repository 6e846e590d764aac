"""Markov chains on finitely many states, in discrete and in continuous time."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import linalg
from scipy.sparse import csgraph

from lib._validate import Floats, Rng, as_count, as_non_negative
from lib.processes._checks import check_rates, check_stochastic, off_diagonal, position, square
from lib.processes._graph import Indices, communicating, reachable
from lib.processes._reduction import collected, invariant_law


@dataclass(frozen=True, eq=False, repr=False)
class Absorption:
    """How a chain leaves its transient states. Each has a row for every transient start.

    `probabilities` has a column for each recurrent state: the chance that it is the first one
    reached. `occupation` has the mean time spent in each transient state (the fundamental matrix;
    in discrete time the start counts as a step), and `time` is its row sum.

    >>> MarkovChain([[0.75, 0.25], [0, 1]], ["in force", "lapsed"]).absorption()
              lapsed  mean time
    from
    in force     1.0        4.0
    """

    probabilities: pd.DataFrame
    occupation: pd.DataFrame
    time: pd.Series

    def __repr__(self) -> str:
        return pd.concat([self.probabilities, self.time], axis=1).round(4).to_string()


def draw_next(weights: Floats, current: Indices, rng: np.random.Generator) -> Indices:
    """For each of `current`, draw a column in proportion to that row of `weights`."""
    ladder = weights.cumsum(axis=1)[current]
    return (ladder[:, :-1] <= rng.random((current.size, 1)) * ladder[:, -1:]).sum(axis=1)


def power(matrix: Floats, steps: int) -> Floats:
    """A stochastic matrix to a power. Rescaling stops each squaring from doubling the rounding."""
    result = np.eye(len(matrix))
    for bit in f"{steps:b}":
        result = result @ result @ matrix if bit == "1" else result @ result
        result /= result.sum(axis=1, keepdims=True)
    return result


def _one_time(name: str, value: float) -> float:
    time = as_non_negative(name, value)
    if time.ndim:
        raise ValueError(f"{name}: expected one time, got shape {time.shape}.")
    return float(time)


class _Chain:
    """What depends only on the moves between different states, and so suits both kinds of time."""

    def __init__(self, values: Floats, labels: pd.Index) -> None:
        self._values, self._labels, self._moves = values, labels, off_diagonal(values)
        leads = reachable(values)
        self._classes = communicating(leads)
        self._recurrent = (leads > leads.T).sum(axis=1) == 0

    @property
    def states(self) -> list[Hashable]:
        """The names of the states, in the order of the rows."""
        return self._labels.tolist()

    @property
    def matrix(self) -> pd.DataFrame:
        """The matrix that defines the chain, with its states as labels."""
        return self._frame(self._values.copy())

    def __repr__(self) -> str:
        return f"{type(self).__name__}\n{self.matrix.to_string(float_format='{:z.4g}'.format)}"

    def _frame(self, values: Floats) -> pd.DataFrame:
        return pd.DataFrame(values, self._labels.rename("from"), self._labels.rename("to"))

    def classes(self) -> pd.DataFrame:
        """A row for each communicating class: its `states`, and whether it is `recurrent`."""
        return pd.DataFrame(
            {
                "states": [self._labels[members].tolist() for members in self._classes],
                "recurrent": [self._recurrent[members[0]] for members in self._classes],
            }
        )

    def invariant(self, start: Hashable | None = None) -> pd.Series:
        """The invariant law, which is the long-run share of time in each state.

        With several recurrent classes there are many. Give `start` for the mean long-run shares
        of a chain that begins there.
        """
        closed = [members for members in self._classes if self._recurrent[members[0]]]
        if start is None and len(closed) > 1:
            raise ValueError(
                f"start: the chain has {len(closed)} recurrent classes, so its invariant law is "
                "not unique. Give a starting state, or see classes() and absorption()."
            )
        first = closed[0][0] if start is None else position("start", start, self._labels)
        entry = np.zeros(len(self._labels))
        if self._recurrent[first]:
            entry[first] = 1
        else:
            row = np.count_nonzero(~self._recurrent[:first])
            entry[self._recurrent] = self.absorption().probabilities.iloc[row]
        law = np.zeros_like(entry)
        for members in closed:
            within = self._moves[np.ix_(members, members)]
            law[members] = entry[members].sum() * invariant_law(within)
        return pd.Series(law, self._labels, name="invariant")

    def absorption(self, into: Iterable[Hashable] | None = None) -> Absorption:
        """Where and when the chain first reaches a recurrent state, or one of the states `into`.

        `into` is a list of states to treat as absorbing, which gives first-passage times.
        """
        if into is not None:
            one = isinstance(into, str) or (isinstance(into, tuple) and into in self.states)
            named: Iterable[Any] = [into] if one or not isinstance(into, Iterable) else into
            moves = self._moves.copy()
            moves[[position("into", state, self._labels) for state in named]] = 0
            return _Chain(moves, self._labels).absorption()
        ends, passing = self._recurrent, ~self._recurrent
        if not passing.any():
            raise ValueError("into: no state is transient. List the states at which to stop.")
        within, out = self._moves[np.ix_(passing, passing)], self._moves[np.ix_(passing, ends)]
        found = collected(within, out.sum(axis=1), np.hstack([np.eye(len(within)), out]))
        rows, columns = self._labels[passing].rename("from"), self._labels.rename(None)
        occupation = pd.DataFrame(found[:, : len(within)], rows, columns[passing])
        probabilities = pd.DataFrame(found[:, len(within) :], rows, columns[ends])
        return Absorption(probabilities, occupation, occupation.sum(axis=1).rename("mean time"))


class MarkovChain(_Chain):
    """A chain in discrete time; `matrix[i][j]` is the probability of a step from i to j.

    The states are named by `states`, by a DataFrame's columns, or else 0, 1, 2, ...

    >>> chain = MarkovChain([[0.9, 0.1], [0.4, 0.6]], ["discount", "full price"])
    >>> chain.invariant().round(4).to_dict()
    {'discount': 0.8, 'full price': 0.2}
    >>> chain.transition(2).round(4).loc["discount"].tolist()
    [0.85, 0.15]
    """

    def __init__(self, matrix: ArrayLike, states: Iterable[Hashable] | None = None) -> None:
        values, labels = square("matrix", matrix, states)
        check_stochastic("matrix", values, labels)
        super().__init__(values.clip(0), labels)

    def transition(self, steps: int) -> pd.DataFrame:
        """The probabilities of being in each state after a number of steps."""
        return self._frame(power(self._values, as_count("steps", steps)))

    def classes(self) -> pd.DataFrame:
        """A row for each communicating class: `states`, `recurrent`, `period` (0 if no return)."""
        periods = []
        for members in self._classes:
            links = self._values[np.ix_(members, members)] > 0
            depth = csgraph.shortest_path(links, unweighted=True, indices=0).astype(int)
            origin, target = np.nonzero(links)
            periods.append(np.gcd.reduce(depth[origin] + 1 - depth[target]))
        return super().classes().assign(period=periods)

    def simulate(
        self, start: Hashable, steps: int, paths: int = 1, rng: Rng = None
    ) -> pd.DataFrame:
        """Simulated states, with a row for each path and a column for each time 0, ..., steps."""
        generator = np.random.default_rng(rng)
        visited = np.empty((as_count("steps", steps) + 1, as_count("paths", paths, 1)), np.intp)
        visited[0] = position("start", start, self._labels)
        for n in range(1, len(visited)):
            visited[n] = draw_next(self._values, visited[n - 1], generator)
        names = self._labels.to_numpy()
        table = pd.DataFrame(names[visited.T], dtype=names.dtype)
        return table.rename_axis(index="path", columns="time")


class JumpProcess(_Chain):
    """A chain in continuous time; `matrix[i][j]` is the constant rate of jumps from i to j.

    Each row sums to 0. States are named as in `MarkovChain`. For rates that change with time, see
    `product_integral`.

    >>> health = JumpProcess([[-0.5, 0.5], [2, -2]], ["well", "ill"])
    >>> health.invariant().round(4).to_dict()
    {'well': 0.8, 'ill': 0.2}
    >>> health.transition(1).round(4).loc["well"].tolist()
    [0.8164, 0.1836]
    """

    def __init__(self, matrix: ArrayLike, states: Iterable[Hashable] | None = None) -> None:
        values, labels = square("matrix", matrix, states)
        check_rates("matrix", values, labels)
        super().__init__(values, labels)

    def transition(self, t: float) -> pd.DataFrame:
        """The probabilities of being in each state a time `t` later: exp(t × matrix)."""
        scaled = _one_time("t", t) * self._values
        halvings = int(np.abs(scaled).max()).bit_length()
        short = linalg.expm(np.ldexp(scaled, -halvings)).clip(0) * reachable(scaled)
        return self._frame(power(short, 2**halvings))

    def embedded(self) -> MarkovChain:
        """The chain of the states visited, one step a jump. An absorbing state steps to itself."""
        weights = self._moves + np.diag(~self._moves.any(axis=1))
        return MarkovChain(weights / weights.sum(axis=1, keepdims=True), self._labels)

    def simulate(
        self, start: Hashable, horizon: float, paths: int = 1, rng: Rng = None
    ) -> pd.DataFrame:
        """Exact paths up to `horizon`, with a row for each stay: path, state, start, stop, to.

        A path's last stay stops at the horizon and has `to` equal to `state`. The table is what
        `lib.estimation.transition_rates` reads.
        """
        generator, end = np.random.default_rng(rng), _one_time("horizon", horizon)
        path = np.arange(as_count("paths", paths, 1))
        state = np.full(path.size, position("start", start, self._labels))
        now, leaving, rounds = np.zeros(path.size), self._moves.sum(axis=1), []
        while path.size:
            with np.errstate(divide="ignore"):
                stop = np.minimum(now + generator.exponential(size=path.size) / leaving[state], end)
            jumps, to = stop < end, state.copy()
            to[jumps] = draw_next(self._moves, state[jumps], generator)
            rounds.append((path, state, now, stop, to))
            path, state, now = path[jumps], to[jumps], stop[jumps]
        path, state, now, stop, to = map(np.concatenate, zip(*rounds, strict=True))
        names = self._labels
        stays = {"path": path, "state": names[state], "start": now, "stop": stop, "to": names[to]}
        return pd.DataFrame(stays).sort_values("path", kind="stable", ignore_index=True)
