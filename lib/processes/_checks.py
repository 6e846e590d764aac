"""Checks on transition matrices, intensity matrices, starting states and labels."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from lib._validate import Floats, as_floats

# Lets through sums such as 0.1 + 0.2 + 0.7, and stops a table rounded for print.
ROUNDING = 1e-9


def square(name: str, matrix: Any, states: Iterable[Hashable] | None) -> tuple[Floats, pd.Index]:
    """Return a copy of a square matrix and the names of its states, which a DataFrame lends."""
    values = as_floats(name, matrix).copy()
    if values.ndim != 2 or len(values) != values.shape[1] or not values.size:
        raise ValueError(f"{name}: expected a square matrix, got shape {values.shape}.")
    if isinstance(states, set | frozenset) or not isinstance(states, Iterable | None):
        raise ValueError(f"states: expected a list of names in the rows' order, got {states!r}.")
    names: Any = range(len(values)) if states is None else list(states)
    if isinstance(matrix, pd.DataFrame):
        rows, columns = list(matrix.index), list(matrix.columns)
        unnamed = isinstance(matrix.index, pd.RangeIndex) and rows == list(range(len(rows)))
        if rows != columns and (not unnamed or set(rows) == set(columns)):
            raise ValueError(
                f"{name}: the rows are {rows} but the columns are {columns}. "
                "Give both the same states in the same order."
            )
        names = columns if states is None else names
        check_order("states", names, columns)
    labels = pd.Index(names, tupleize_cols=False)
    if len(labels) != len(values) or labels.has_duplicates:
        raise ValueError(f"states: expected {len(values)} different names, got {list(labels)}.")
    return values, labels


def check_order(name: str, given: list[Any], labels: list[Any]) -> None:
    """Refuse the matrix's own names in another order: matching by position would swap states."""
    if given != labels and set(given) == set(labels):
        raise ValueError(f"{name}: the order is {given}, but the matrix has {labels}. Use that.")


def refuse_row(
    name: str, values: Floats, labels: pd.Index, bad: Any, why: str, advice: str
) -> None:
    """Raise a ValueError that shows the first bad row. `why` may hold {sum}."""
    if bad.any():
        i = int(bad.argmax())
        shown = ", ".join(f"{value:z.6g}" for value in values[i, :12])
        shown += ", ..." * (len(values) > 12)
        problem = why.format(sum=f"{values[i].sum():z.12g}")
        raise ValueError(f"{name}: row {labels.tolist()[i]!r}, [{shown}], {problem}. {advice}")


def check_stochastic(name: str, values: Floats, labels: pd.Index) -> None:
    advice = "Probabilities lie between 0 and 1. For rates, use JumpProcess."
    refuse_row(name, values, labels, (values < -1e-15).any(axis=1), "has a negative entry", advice)
    advice = (
        "Rows are 'from' and columns 'to'. Divide counts or rounded figures by their row's sum."
    )
    bad = np.abs(values.sum(axis=1) - 1) > ROUNDING
    refuse_row(name, values, labels, bad, "sums to {sum}, not 1", advice)


def check_rates(name: str, values: Floats, labels: pd.Index, *, leaking: bool = False) -> None:
    """Check an intensity matrix or, if `leaking`, one whose rows may sum to less than 0."""
    bad = (off_diagonal(values) < 0).any(axis=1)
    advice = "Only the diagonal may be negative."
    refuse_row(name, values, labels, bad, "has a negative rate", advice)
    sums = values.sum(axis=1)
    bad = (sums if leaking else np.abs(sums)) > ROUNDING * np.abs(values).max(axis=1)
    advice = "Rows are 'from', and the diagonal is minus the total rate of leaving."
    why = "sums to {sum}, " + ("above 0" if leaking else "not 0")
    refuse_row(name, values, labels, bad, why, advice)


def off_diagonal(matrix: Floats) -> Floats:
    return matrix - np.diag(np.diag(matrix))


def position(name: str, state: Hashable, labels: pd.Index) -> int:
    if not isinstance(state, Hashable) or state not in labels:
        raise ValueError(f"{name}: {state!r} is not one of the states {labels.tolist()}.")
    return labels.tolist().index(state)
