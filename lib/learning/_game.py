"""The value function v(S) that Shapley values, partial dependence and fair prices all rest on."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from lib._validate import Floats, as_floats, as_non_negative, refuse, shared_index

Predict = Callable[[Any], ArrayLike]
# One row for each set of features, and True for its members.
Sets = NDArray[np.bool_]

# 2^16 sets of features, against a modest background, are already millions of predictions.
MOST_FEATURES = 16
_ROWS_PER_CALL = 100_000


def as_table(name: str, rows: Any) -> pd.DataFrame:
    """Return a table with at least one row; a Series, a list or a dict of values is one row."""
    if isinstance(rows, pd.Series):
        rows = rows.to_frame().T.infer_objects()
    elif isinstance(rows, dict):
        if len({np.shape(column) for column in rows.values()} - {()}) > 1:
            raise ValueError(f"{name}: the columns differ in length. Give one value for each row.")
        shared_index(**{f"{name}[{key!r}]": column for key, column in rows.items()})
        rows = pd.DataFrame(rows if any(map(np.ndim, rows.values())) else [rows])
    elif not isinstance(rows, pd.DataFrame):
        # Objects, so that a list mixing text and numbers does not become all text.
        array = rows if isinstance(rows, np.ndarray) else np.array(rows, dtype=object)
        nested = array.dtype == object and any(map(pd.api.types.is_list_like, array.flat))
        if array.ndim not in (1, 2) or nested:
            raise ValueError(f"{name}: expected one row, equally long rows, or a DataFrame.")
        rows = pd.DataFrame(np.atleast_2d(array)).infer_objects()
    if rows.empty:
        raise ValueError(f"{name}: the table is empty. Give at least one row and one feature.")
    refuse(name, rows.columns.duplicated(), "a column's name is repeated", "Rename it.")
    return rows


def _is_text(column: pd.Series) -> bool | None:
    """Say whether a column starts with text, or None if all of it is missing."""
    present = column.dropna()
    return isinstance(present.iloc[0], str) if len(present) else None


class Game:
    """A model, the rows `x` to explain, and the background that stands in for unknown features."""

    def __init__(self, predict: Predict, x: Any, background: Any, weights: ArrayLike | None):
        if not callable(predict):
            raise ValueError("predict: expected a function, such as model.predict.")
        self.predict = predict
        self.named = isinstance(background, pd.DataFrame | pd.Series | dict)
        self.x, self.background = as_table("x", x), as_table("background", background)
        self.features = list(self.background.columns)
        if not isinstance(x, pd.DataFrame | pd.Series | dict):
            if self.x.shape[1] != len(self.features):
                raise ValueError(f"x: expected rows of {len(self.features)} features.")
            self.x.columns = self.background.columns
        if unknown := [name for name in self.x if name not in self.features]:
            raise ValueError(f"x: the background has no column {unknown}. Drop or rename it.")
        shared_index(background=background, weights=weights)
        size = len(self.background)
        mass = np.ones(size) if weights is None else as_non_negative("weights", weights)
        if mass.shape != (size,) or not mass.any():
            raise ValueError(f"weights: give one for each of the {size} rows, and not all zero.")
        self.background = self.background[mass > 0]
        mass = mass[mass > 0] / mass.max()
        self.weights: Floats = mass / mass.sum()

    def means(self, sets: Sets, *, conditional: bool = False) -> Floats:
        """Return v(S), the mean prediction given the features in S: one row per set."""
        needed = [name for j, name in enumerate(self.features) if sets[:, j].any()]
        if absent := [name for name in needed if name not in self.x]:
            raise ValueError(f"x: it lacks the background's column {absent}. Add it, or drop it.")
        if conditional:
            return self._matched(sets)
        rows, size = len(self.x), len(self.background)
        # Stacking background on x lets one lookup per column build every hybrid row.
        pool = {name: self._stacked(name) for name in self.features}
        result = np.empty(len(sets) * rows)
        step = max(1, _ROWS_PER_CALL // size)
        for start in range(0, result.size, step):
            which, row = np.divmod(np.arange(start, min(start + step, result.size)), rows)
            hybrids = {
                name: pool[name].take(
                    np.where(sets[which, j, None], size + row[:, None], np.arange(size)).ravel()
                )
                for j, name in enumerate(self.features)
            }
            predicted = self._call(pd.DataFrame(hybrids, copy=False))
            result[start : start + step] = predicted.reshape(-1, size) @ self.weights
        return result.reshape(len(sets), rows)

    def _stacked(self, name: Any) -> Any:
        column = self.background[name]
        if name not in self.x:
            return column.array
        given = self.x[name]
        if isinstance(column.dtype, pd.CategoricalDtype):
            # A model may read the codes, so x must use the background's list of categories.
            strange = given.notna() & ~given.isin(column.cat.categories)
            refuse("x", strange, f"{name!r} has a new category", "Add it to the background's.")
            given = given.astype(object).astype(column.dtype)
        elif pd.api.types.is_bool_dtype(column) and given.isin([0, 1]).all():
            # Stacked with integers they would stop being booleans, and `~` would give -1 and -2.
            given = given.astype(column.dtype)
        elif {_is_text(column), _is_text(given)} == {True, False}:
            # A test such as `area == "1"` would quietly fail on one side.
            raise ValueError(f"x: {name!r} is text in only one of x and background. Convert it.")
        return pd.concat([column, given]).array

    def _matched(self, sets: Sets) -> Floats:
        predicted, size = self._call(self.background.reset_index(drop=True)), len(self.background)
        codes = np.column_stack([pd.factorize(self._stacked(name))[0] for name in self.features])
        result = np.empty((len(sets), len(self.x)))
        for i, row in enumerate(codes[size:]):
            same = codes[:size] == row
            if not same.all(axis=1).any():
                raise ValueError(
                    f"x: row {i} is not in the background, so there is nothing to condition on. "
                    "Band the features, or use value='interventional'."
                )
            for k, members in enumerate(sets):
                alike = same[:, members].all(axis=1)
                result[k, i] = np.average(predicted[alike], weights=self.weights[alike])
        return result

    def _call(self, rows: pd.DataFrame) -> Floats:
        index, result = rows.index, self.predict(rows if self.named else rows.to_numpy())
        labels = result.index if isinstance(result, pd.Series | pd.DataFrame) else index
        if not labels.equals(index) and labels.sort_values().equals(index):
            raise ValueError("predict: it changed the order of the rows. End it with sort_index().")
        predicted = as_floats("predict", result)
        if predicted.shape not in ((len(rows),), (len(rows), 1)):
            raise ValueError(
                f"predict: it gave shape {predicted.shape} for {len(rows)} rows. "
                "Return one number for each row."
            )
        return predicted.ravel()
