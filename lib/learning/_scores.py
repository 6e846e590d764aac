"""Held-out data, and the tables that judge claim-frequency models on it."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from lib._validate import (
    Floats,
    Rng,
    as_count,
    as_level,
    as_non_negative,
    as_positive,
    one_of,
    refuse,
    same_length,
    shared_index,
)


def holdout(
    data: pd.DataFrame, share: float = 0.2, *, by: str | None = None, rng: Rng = 0
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Split the rows at random into (training, test), with `share` of them in the test set.

    If `by` names a column, rows with one value in it stay together, and `share` counts those
    groups. The seed is fixed by default, so that every analysis holds out the same rows.

    >>> train, test = holdout(pd.DataFrame({"person": [1, 1, 2, 2, 3, 3]}), 1 / 3, by="person")
    >>> len(train), len(test), test["person"].nunique()
    (4, 2, 1)
    """
    if not isinstance(data, pd.DataFrame):
        raise ValueError("data: expected a table. Wrap it in pandas.DataFrame.")
    groups = np.arange(len(data))
    if by is not None:
        one_of("by", by, *data.columns)
        groups = pd.factorize(data[by], sort=True)[0]
        refuse("by", groups < 0, f"a value of {by!r} is missing", "Fill it in or remove the row.")
    count = groups.max(initial=-1) + 1
    held = round(as_level(share, "share") * count)
    if not 0 < held < count:
        raise ValueError(f"share: {share} of {count} leaves one side empty. Change it or add data.")
    in_test = (np.random.default_rng(rng).permutation(count) < held)[groups]
    return data[~in_test], data[in_test]


def poisson_deviance(claims: ArrayLike, expected: ArrayLike) -> Floats:
    """Return each record's deviance 2 (y log(y / m) − y + m), for y claims where m were expected.

    `expected` is rate × exposure. Expecting no claim where there was one costs infinity.

    >>> poisson_deviance([0, 1, 2], 1.0).round(3)
    array([2.   , 0.   , 0.773])
    """
    shared_index(claims=claims, expected=expected)
    count, mean = same_length(
        claims=as_non_negative("claims", claims), expected=as_non_negative("expected", expected)
    )
    return 2 * np.maximum(special.kl_div(count, mean), 0)


def compare_models(
    claims: ArrayLike,
    exposure: ArrayLike,
    rates: Mapping[str, ArrayLike],
    *,
    baseline: str | None = None,
) -> pd.DataFrame:
    """Score each model's predicted claim rates on independent, held-out policies.

    `deviance` is the Poisson deviance per 100 policies, and `gain` is how far it lies below that of
    `baseline` (by default the first model). Each has a standard error; the gain's is paired, policy
    by policy. `A/E` is actual over expected claims: in all, and in the thirds of the exposure that
    the model thinks safest and riskiest. A third that tied rates leave empty is NaN.

    >>> rates = {"flat": 1.0, "graded": [0.5, 1.0, 1.5]}
    >>> compare_models([0, 1, 2], 1.0, rates).round(1)
            deviance    se  gain  gain se  A/E  A/E low  A/E high
    flat        92.4  58.2   0.0      0.0  1.0      NaN       NaN
    graded      38.4  31.1  54.1     29.2  1.0      0.0       1.3
    """
    if not isinstance(rates, Mapping | pd.DataFrame) or not list(rates):
        raise ValueError("rates: expected a dictionary such as {'GLM': predicted_rates}.")
    losses, ratios = {}, {}
    for name, predicted in rates.items():
        count, time, rate = _policies(claims, exposure, predicted, f"rates[{name!r}]")
        if count.size < 2:
            raise ValueError("claims: a standard error needs two policies or more.")
        losses[name] = 100 * poisson_deviance(count, rate * time)
        thirds = calibration(count, time, rate, 3)["A/E"]
        ratios[name] = [count.sum() / (rate @ time), thirds.get(1, np.nan), thirds.get(3, np.nan)]
    if baseline is not None:
        one_of("baseline", baseline, *losses)
    loss = pd.DataFrame(losses)
    gain = loss.rsub(loss.iloc[:, 0] if baseline is None else loss[baseline], axis=0)
    table = pd.DataFrame(
        {"deviance": loss.mean(), "se": loss.sem(), "gain": gain.mean(), "gain se": gain.sem()}
    )
    return table.join(pd.DataFrame(ratios, index=["A/E", "A/E low", "A/E high"]).T)


def calibration(
    claims: ArrayLike, exposure: ArrayLike, rate: ArrayLike, bands: int = 5
) -> pd.DataFrame:
    """Set actual against expected claims in `bands` bands of predicted rate, equal in exposure.

    Policies with one rate share a band, so some bands may be missing. `se` is the standard error of
    `A/E` if the model is right and counts are Poisson.

    >>> calibration([0, 1, 2, 4], 1.0, [0.5, 0.5, 2.0, 2.0], bands=2)
          exposure  actual  expected  A/E   se
    band
    1          2.0     1.0       1.0  1.0  1.0
    2          2.0     6.0       4.0  1.5  0.5
    """
    bands = as_count("bands", bands, 1)
    count, time, predicted = _policies(claims, exposure, rate, "rate")
    # Single precision keeps rates together that differ only by rounding noise.
    digits, power = np.frexp(predicted)
    level = np.unique(
        np.ldexp(digits.astype(np.float32).astype(float), power), return_inverse=True
    )[1]
    share = np.bincount(level, time) / time.sum()
    band = np.minimum(bands * (share.cumsum() - share / 2) + 1e-9, bands - 1).astype(int) + 1
    rows = pd.DataFrame({"exposure": time, "actual": count, "expected": predicted * time})
    table = rows.groupby(band[level]).sum().rename_axis("band")
    table["A/E"] = table["actual"] / table["expected"]
    table["se"] = table["expected"] ** -0.5
    return table


def _policies(claims: ArrayLike, exposure: ArrayLike, rate: ArrayLike, name: str) -> list[Floats]:
    shared_index(claims=claims, exposure=exposure, **{name: rate})
    columns = same_length(
        claims=as_non_negative("claims", claims),
        exposure=as_positive("exposure", exposure),
        **{name: as_positive(name, rate)},
    )
    if not columns[0].size:
        raise ValueError("claims: there are no policies. Give at least one.")
    return columns
