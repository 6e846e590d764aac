"""The data sets that come with the course. data/README.md has their units, credits and licences."""

import difflib

import pandas as pd

from lib._paths import DATA


def datasets() -> list[str]:
    """Return the names that `load` accepts.

    >>> "danish" in datasets()
    True
    """
    return sorted(path.stem for path in DATA.glob("*.csv"))


def load(name: str) -> pd.DataFrame:
    """Return a fresh copy of a shipped data set. Time series come with a regular time index.

    >>> load("danish").shape
    (2167, 2)
    >>> load("soi").index.freqstr
    'MS'
    """
    names = datasets()
    if name not in names:
        close = difflib.get_close_matches(str(name).lower(), names, n=1)
        guess = f" Did you mean {close[0]!r}?" if close else ""
        raise ValueError(
            f"name: there is no data set {name!r}.{guess} The data sets are {', '.join(names)}. "
            "For a file of your own, use read_table."
        )
    table = pd.read_csv(DATA / f"{name}.csv")
    if "day" in table:
        table["day"] = pd.to_datetime(table["day"])
    if "date" in table:
        table.index = pd.DatetimeIndex(table.pop("date"), freq="infer")
    return table
