"""An observed series: its time index, its sample correlations and the Ljung–Box test."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import linalg, special

from lib._validate import Floats, as_count, as_floats

_ISO_DATE = r"\d{4}-\d\d(-\d\d([ T]\d\d:\d\d(:\d\d)?)?)?"


def as_series(name: str, values: Any) -> pd.Series:
    """Return one evenly spaced series that varies. NaN marks a gap."""
    if isinstance(values, pd.DataFrame) and values.shape[1] == 1:
        values = values.iloc[:, 0]
    if np.ndim(values) != 1:
        raise ValueError(
            f"{name}: expected one series, got shape {np.shape(values)}. Pick a column."
        )
    x = pd.Series(values)
    seen = x.notna().to_numpy()
    if seen.sum() < 3:
        raise ValueError(f"{name}: too short, with {seen.sum()} values. Give a longer series.")
    numbers = np.full(len(x), np.nan)
    numbers[seen] = as_floats(name, x[seen].tolist())
    if is_flat(numbers, numbers):
        raise ValueError(f"{name}: the series is constant. Give one that varies.")
    return pd.Series(numbers, _regular(name, x.index), name=x.name)


def is_flat(values: Floats, origin: Floats) -> bool:
    """Whether `values` vary by no more than the rounding error of arithmetic on `origin`."""
    return bool(np.nanmax(values) - np.nanmin(values) <= 1e-14 * np.nanmax(np.abs(origin)))


def _regular(name: str, index: pd.Index) -> pd.Index:
    """Return the index in a form that knows its step. Other labels than times pass unchanged."""
    if index.inferred_type == "date":
        index = pd.DatetimeIndex(index)
    elif index.inferred_type == "string" and index.str.fullmatch(r"\d{4}").all():
        index = index.astype("int64")  # Years are text when they were a table's headings.
    elif index.inferred_type == "string" and index.str.fullmatch(_ISO_DATE).all():
        # read_csv leaves dates as text. Labels such as the season "2019-20" are not dates.
        dates = pd.to_datetime(index, format="ISO8601", errors="coerce")
        index = index if dates.hasnans else dates
    if isinstance(index, pd.DatetimeIndex):
        step = index.freq or pd.DatetimeIndex(index, freq="infer").freq
        if step is not None and index.is_monotonic_increasing:
            return pd.DatetimeIndex(index, freq=step)
        # Dates such as the 15th of each month have no frequency in pandas, but their months do.
        for unit in "YQM" if step is None else "":
            periods = index.tz_localize(None).to_period(unit)
            if (np.diff(periods.astype("int64")) == 1).all():
                return periods
    elif isinstance(index, pd.PeriodIndex) or pd.api.types.is_integer_dtype(index):
        steps = np.diff(index.astype("int64"))
        if steps[0] > 0 and (steps == steps[0]).all():
            return index
    elif index.dtype.kind in "fm":
        # Decimal years are rounded, and months differ in length, so the steps need only be close.
        steps = np.diff(index.to_numpy())
        if (abs(steps - steps.mean()) < steps.mean() / 4).all():
            return index
    else:
        return index
    raise ValueError(
        f"{name}: its index does not rise in equal steps, so rows are missing or out of order. "
        "Sort it and mark the gaps with NaN (sort_index, then asfreq or reindex). If each row "
        f"counts as one step, as trading days do, pass {name}.to_numpy()."
    )


def _correlations(x: Floats, y: Floats, lags: int) -> tuple[Floats, Floats]:
    """Return the correlations of x[t + h] with y[t] for h = 0 to lags, and each one's pairs."""
    (a, in_a), (b, in_b) = _standardised(x), _standardised(y)
    if lags >= (n := min(in_a.sum(), in_b.sum())):
        raise ValueError(f"lags: {n:.0f} values are too few for {lags} lags. Ask for fewer.")
    h = np.arange(lags + 1)
    pairs = np.array([in_a[k:] @ in_b[: b.size - k] for k in h])
    sums = np.array([a[k:] @ b[: b.size - k] for k in h])
    # Without gaps the divisor is n. With them it shrinks, as in R, so that they cause no bias.
    return np.where(pairs > 0, sums / np.maximum(pairs + h, 1), np.nan).clip(-1, 1), pairs


def _standardised(x: Floats) -> tuple[Floats, Floats]:
    x = x / np.nanmax(np.abs(x))
    return np.nan_to_num((x - np.nanmean(x)) / np.nanstd(x)), np.isfinite(x).astype(float)


def _trimmed(x: ArrayLike) -> Floats:
    """Drop the NaNs that `diff` and `shift` leave at the ends: they are not gaps."""
    values = as_series("x", x).to_numpy()
    first, last = np.flatnonzero(np.isfinite(values))[[0, -1]]
    return values[first : last + 1]


def by_lag(values: Floats, name: str, first: int = 0) -> pd.Series:
    return pd.Series(values, pd.RangeIndex(first, first + len(values), name="lag"), name=name)


def partials(rho: Floats) -> pd.Series:
    """Return the last Yule–Walker coefficient of each order, from correlations at lags 0, 1, ..."""
    last = [linalg.solve_toeplitz(rho[:h], rho[1 : h + 1])[-1] for h in range(1, len(rho))]
    return by_lag(np.array(last), "pacf", 1)


def acf(x: ArrayLike, lags: int) -> pd.Series:
    """Return the sample autocorrelations at lags 0 to `lags`, with divisor n, as R's `acf` does.

    NaN marks a gap. A lag at which no two values were seen gives NaN.

    >>> acf([1, 2, 3, 4, 5], 2).round(2).tolist()
    [1.0, 0.4, -0.1]
    """
    values = _trimmed(x)
    return by_lag(_correlations(values, values, as_count("lags", lags))[0], "acf")


def pacf(x: ArrayLike, lags: int) -> pd.Series:
    """Return the sample partial autocorrelations at lags 1 to `lags`, as R's `pacf` does.

    >>> pacf([1, 2, 3, 4, 5], 2).round(2).tolist()
    [0.4, -0.31]
    """
    rho = acf(x, as_count("lags", lags, 1)).to_numpy()
    if np.isnan(rho).any() or linalg.eigvalsh(linalg.toeplitz(rho))[0] <= 0:
        raise ValueError(
            f"x: its gaps leave no consistent correlations up to lag {lags}. Ask for fewer lags."
        )
    return partials(rho)


def ccf(x: ArrayLike, y: ArrayLike, lags: int) -> pd.Series:
    """Return the sample correlation of x[t + h] with y[t], for h from -`lags` to `lags`.

    A peak at a positive h means that y leads x, as in R's `ccf`.

    >>> int(ccf([0, 0, 0, 1, 0, 0], [0, 1, 0, 0, 0, 0], 3).idxmax())
    2
    """
    a, b, lags = as_series("x", x), as_series("y", y), as_count("lags", lags)
    labelled = all(isinstance(each, pd.Series | pd.DataFrame) for each in (x, y))
    if len(a) != len(b) or (labelled and not a.index.equals(b.index)):
        raise ValueError("x and y cover different times. Align them first: x.align(y, 'inner').")
    ahead = _correlations(a.to_numpy(), b.to_numpy(), lags)[0]
    behind = _correlations(b.to_numpy(), a.to_numpy(), lags)[0]
    return by_lag(np.r_[behind[:0:-1], ahead], "ccf", -lags)


def ljung_box(x: ArrayLike, lags: int, *, fitted: int = 0) -> pd.DataFrame:
    """Test for white noise on lags 1 to H, for each H up to `lags` that leaves a degree of freedom.

    For residuals, `fitted` is the number of AR and MA coefficients, seasonal ones included. With
    gaps, each lag is weighted by the pairs that were seen.

    >>> ljung_box([1, 2, 3, 4, 5], 2).round(3)
         statistic  df  p_value
    lag
    1        1.400   1    0.237
    2        1.517   2    0.468
    """
    values, lags, fitted = _trimmed(x), as_count("lags", lags, 1), as_count("fitted", fitted)
    if lags <= fitted:
        raise ValueError(f"lags: {fitted} coefficients were fitted, so ask for more than {fitted}.")
    rho, pairs = _correlations(values, values, lags)
    n, h, seen = pairs[0], np.arange(1, lags + 1), pairs[1:] > 0
    terms = np.where(seen, (rho[1:] * (pairs[1:] + h) / n) ** 2 / np.maximum(pairs[1:], 1), 0)
    statistic = by_lag(n * (n + 2) * terms.cumsum(), "statistic", 1)
    table = statistic.to_frame().assign(df=seen.cumsum() - fitted).query("df > 0")
    return table.assign(p_value=special.chdtrc(table["df"], table["statistic"]))
