"""Occurrence/exposure rates and their intervals."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from lib._validate import as_level, as_non_negative, one_of, refuse, same_length, shared_index
from lib.estimation._regions import wald_interval


def crude_rates(
    events: ArrayLike, exposure: ArrayLike, level: float = 0.95, *, interval: str = "exact"
) -> pd.DataFrame:
    """Return events / exposure for each group, with its standard error and confidence interval.

    `interval` is "exact" (Garwood's, for a Poisson count), "wald" (rate ∓ z se) or "log" (Wald's on
    the log scale). The last two do not exist without an event, and no rate exists without exposure:
    those entries are NaN. A Series lends its index to the result.

    >>> crude_rates([12, 0], [400, 50]).round(4)
       events  exposure  rate      se   lower   upper
    0      12     400.0  0.03  0.0087  0.0155  0.0524
    1       0      50.0  0.00  0.0000  0.0000  0.0738
    """
    one_of("interval", interval, "exact", "wald", "log")
    tail = (1 - as_level(level)) / 2
    count, time = same_length(
        events=as_non_negative("events", events), exposure=as_non_negative("exposure", exposure)
    )
    index = shared_index(events=events, exposure=exposure)
    refuse(
        "exposure",
        (time == 0) & (count > 0),
        "there are events but no time at risk",
        "Correct the exposure, or merge the group with a neighbour.",
    )
    divisor = np.where(time > 0, time, np.nan)
    rate, se = count / divisor, np.sqrt(count) / divisor
    seen = count > 0
    if interval == "exact":
        lower = np.where(seen, special.gammaincinv(count, tail), 0) / divisor
        upper = special.gammainccinv(count + 1, tail) / divisor
    else:
        lower, upper = np.full((2, count.size), np.nan)
        lower[seen], upper[seen] = wald_interval(rate[seen], se[seen], level, log=interval == "log")
    shown = count.astype(int) if (count % 1 == 0).all() else count
    return pd.DataFrame(
        {"events": shown, "exposure": time, "rate": rate, "se": se, "lower": lower, "upper": upper},
        index=index,
    )
