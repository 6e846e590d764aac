"""Argument checks that every package shares, so that a bad input gets the same clear message."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Rng = np.random.Generator | int | None


def refuse(name: str, bad: ArrayLike, problem: str, advice: str = "") -> None:
    """Raise a ValueError if any of `bad` is true, saying how many values are at fault and where."""
    flags = np.asarray(bad)
    if not flags.any():
        return
    where = ""
    if flags.size > 1:
        places = np.flatnonzero(flags)
        listed = ", ".join(map(str, places[:5])) + (", ..." if places.size > 5 else "")
        plural = "s" if places.size > 1 else ""
        where = f" ({places.size} of {flags.size}, at position{plural} {listed}, counting from 0)"
    raise ValueError(f"{name}: {problem}{where}. {advice}".rstrip())


def as_floats(name: str, values: Any, *, infinite: bool = False) -> Floats:
    """Return `values` as a float array, refusing text, dates, NaN and (by default) infinity."""
    if values is None:
        raise ValueError(f"{name}: expected numbers, got None.")
    if np.ma.is_masked(values):
        refuse(name, values.mask, "a value is masked", "Fill it in or remove it.")
    try:
        kind = np.asarray(values).dtype.kind
        array = np.asarray(values, dtype=float) if kind not in "cmMSU" else None
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name}: expected numbers, but {error}.") from None
    if array is None:
        found = {"c": "complex numbers", "m": "durations", "M": "dates"}.get(kind, "text")
        raise ValueError(f"{name}: expected real numbers, got {found}. Convert them first.")
    if not np.isfinite(array).all():
        refuse(name, np.isnan(array), "a value is missing (NaN)", "Fill it in or remove it.")
        if not infinite:
            refuse(name, np.isinf(array), "a value is infinite", "Give finite values.")
    return array


def as_non_negative(name: str, values: Any, *, infinite: bool = False) -> Floats:
    array = as_floats(name, values, infinite=infinite)
    refuse(name, array < 0, "a value is negative", "Give zero or more.")
    return array


def as_positive(name: str, values: Any, *, infinite: bool = False) -> Floats:
    array = as_floats(name, values, infinite=infinite)
    refuse(name, array <= 0, "a value is zero or negative", "Give more than zero.")
    return array


def as_flags(name: str, values: Any) -> NDArray[np.bool_]:
    array = as_floats(name, values)
    refuse(name, (array != 0) & (array != 1), "a value is not 0 or 1", "Use 0/1 or False/True.")
    return array == 1


def as_count(name: str, value: Any, minimum: int = 0) -> int:
    array = as_floats(name, value)
    if array.ndim or array != np.floor(array) or array < minimum:
        raise ValueError(f"{name}: expected a whole number of at least {minimum}, got {value!r}.")
    return int(array)


def as_level(level: Any, name: str = "level") -> float:
    array = as_floats(name, level)
    if array.ndim or not 0 < array < 1:
        raise ValueError(f"{name}: expected a number between 0 and 1 such as 0.95, got {level!r}.")
    return float(array)


def one_of(name: str, value: Any, *options: str) -> None:
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name}: {value!r} is not one of {', '.join(map(repr, options))}.")


def same_length(**arrays: NDArray[Any]) -> list[NDArray[Any]]:
    """Return 1-D arrays of one length; a single number stands for every record."""
    for name, array in arrays.items():
        if array.ndim > 1:
            raise ValueError(f"{name}: expected one column of values, got shape {array.shape}.")
    lengths = {name: array.size for name, array in arrays.items() if array.ndim}
    if len(set(lengths.values())) > 1:
        found = ", ".join(f"{name} has {size}" for name, size in lengths.items())
        raise ValueError(f"The lengths differ: {found}. Give one value for each record.")
    return list(np.broadcast_arrays(*map(np.atleast_1d, arrays.values())))


def shared_index(**columns: Any) -> pd.Index | None:
    """The index of the pandas arguments. Values are paired by position, so they must have one."""
    labelled = [(k, v.index) for k, v in columns.items() if isinstance(v, pd.Series | pd.DataFrame)]
    if not labelled:
        return None
    (first, index), *others = labelled
    for name, other in others:
        if not other.equals(index):
            raise ValueError(f"{first} and {name} have different indexes. Align them first.")
    return index
