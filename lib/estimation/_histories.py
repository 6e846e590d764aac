"""Constant transition rates of a Markov jump process, estimated from a table of stays."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import linalg

from lib._validate import as_floats, as_non_negative, refuse
from lib.estimation._rates import crude_rates


@dataclass(frozen=True, eq=False, repr=False)
class TransitionRates:
    """What `transition_rates` returns.

    `table` has a row of `crude_rates` for each transition that occurred, and `intensities` is the
    intensity matrix. A state in which nobody was seen to spend time is taken as absorbing.

    >>> stays = pd.DataFrame({"state": ["alive"], "start": [0], "stop": [2], "to": ["dead"]})
    >>> transition_rates(stays).probabilities(2).round(4)
    to      alive    dead
    from
    alive  0.3679  0.6321
    dead   0.0000  1.0000
    """

    table: pd.DataFrame
    intensities: pd.DataFrame

    def probabilities(self, t: float) -> pd.DataFrame:
        """The chance of being in each column's state a time t after being in each row's state."""
        time = as_non_negative("t", t)
        if time.ndim:
            raise ValueError("t: expected one length of time. Call this once for each.")
        scaled = time * self.intensities.to_numpy()
        # expm alone lets the row sums drift from 1 over long times, so restore them as we square.
        halvings = int(np.abs(scaled).max()).bit_length()
        matrix = linalg.expm(np.ldexp(scaled, -halvings)).clip(0, 1)
        for _ in range(halvings):
            matrix = matrix @ matrix
            matrix /= matrix.sum(axis=1, keepdims=True)
        return pd.DataFrame(matrix, self.intensities.index, self.intensities.columns)

    def __repr__(self) -> str:
        return self.table.to_string(float_format="{:.4g}".format)


def _coded(labels: pd.Series) -> tuple[np.ndarray, pd.Index]:
    """Number the states in order of appearance, with -1 for a missing or blank one."""
    codes, found = pd.factorize(labels)
    tidy = [(label.strip() or None) if isinstance(label, str) else label for label in found]
    merged, states = pd.factorize(pd.Series(tidy, dtype=object))
    if states.astype(str).str.removesuffix(".0").has_duplicates:
        raise ValueError(
            f"stays: a state is written both as text and as a number, among {list(states)}. "
            "Give both columns the same type."
        )
    return np.append(merged, -1)[codes], states


def transition_rates(
    stays: pd.DataFrame,
    *,
    state: str = "state",
    start: str = "start",
    stop: str = "stop",
    to: str = "to",
    level: float = 0.95,
    interval: str = "exact",
) -> TransitionRates:
    """Estimate each rate as the number of jumps over the time spent in the state they leave.

    `stays` has one row for each stay in a state, and the four keywords name its columns. A stay is
    censored if `to` is missing, blank or the same as `state`. A stay of zero length adds no time,
    but its jump counts. Spaces around a state's name are ignored.

    >>> stays = pd.DataFrame({"state": ["well", "ill", "well"], "start": [0, 2, 3],
    ...                       "stop": [2, 3, 5], "to": ["ill", "well", None]})
    >>> transition_rates(stays).intensities
    to    well   ill
    from
    well -0.25  0.25
    ill   1.00 -1.00
    """
    if not isinstance(stays, pd.DataFrame) or stays.empty:
        raise ValueError("stays: expected a DataFrame with one row for each stay.")
    for argument, column in {"state": state, "start": start, "stop": stop, "to": to}.items():
        if column not in stays:
            raise ValueError(
                f"{argument}: there is no column {column!r} among {list(stays.columns)}. "
                f"Name the right one with {argument}=."
            )
    length = as_floats(stop, stays[stop]) - as_floats(start, stays[start])
    refuse(stop, length < 0, "a stay ends before it starts", "Correct it or leave it out.")
    codes, states = _coded(pd.concat([stays[state].astype(object), stays[to].astype(object)]))
    left, entered = codes.reshape(2, -1)
    refuse(state, left < 0, "a stay has no state", "Fill it in or leave it out.")
    jumped = (entered >= 0) & (entered != left)
    jumps = np.zeros((states.size, states.size), dtype=int)
    np.add.at(jumps, (left[jumped], entered[jumped]), 1)
    exposure = np.bincount(left, weights=length, minlength=states.size)
    if timeless := list(states[(exposure == 0) & jumps.any(axis=1)]):
        raise ValueError(f"stays: there are jumps from {timeless} but no time spent there.")

    rows, columns = jumps.nonzero()
    table = crude_rates(jumps[rows, columns], exposure[rows], level, interval=interval)
    table.index = pd.MultiIndex.from_arrays([states[rows], states[columns]], names=["from", "to"])
    matrix = np.zeros(jumps.shape)
    matrix[rows, columns] = table["rate"]
    matrix -= np.diag(matrix.sum(axis=1))
    return TransitionRates(table, pd.DataFrame(matrix, states.rename("from"), states.rename("to")))
