"""One way in for every kind of data, law and method."""

import warnings
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lib._validate import one_of
from lib.estimation._matching import match_moments, match_percentiles, minimise_distance
from lib.estimation._model import Model, check_family, check_support
from lib.estimation._records import Records, read_records
from lib.estimation._result import Fit, quiet


def fit(
    law: type,
    x: ArrayLike,
    *,
    truncated_at: ArrayLike | None = None,
    censored: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    truncated_above: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    exposure: ArrayLike | None = None,
    zeros: str | None = None,
    fixed: Mapping[str, float] | None = None,
    method: str = "likelihood",
    percentiles: ArrayLike | None = None,
) -> Fit:
    """Fit a family such as `Gamma` to amounts from the ground up, to lifetimes or to counts.

    Each argument that describes the records is one value for all, or one for each.

    - `truncated_at`: the deductible or age at entry. A smaller value would not have been seen.
    - `censored`: true where the value is only known to be at least `x`, as at a policy limit.
    - `upper`: the value lies between `x` and `upper` (for counts, both included). Make them equal
      for an exact value. Use x = 0 (or -inf) for left censoring, and upper = inf for an open band.
    - `truncated_above`: a larger value would not have been seen.
    - `weights`: how many records each row stands for, such as the number in a band.
    - `exposure`, for counts: multiplies the mean, or the binomial's number of trials `n` (which is
      then 1 unless fixed). A negative binomial keeps its `size`. The law is for one unit.
    - `zeros`, for counts: "truncated" fits ZeroTruncated(law), and "modified" fits
      ZeroModified(law, p0). With exposure v, the chance of no claim is p0^v.
    - `fixed`: parameters that are known, by name.

    `method` is "likelihood", "moments", "percentiles" (smoothed, at the probabilities given in
    `percentiles`; quartiles by default), or a distance to minimise: "ks", "cvm" or "ad".

    No starting values are needed, and the units do not matter. Where no member of the family is
    best, `NoMaximumError` says why. For GEV and GPD the estimate is the local maximum with xi > -1.

    >>> from lib.distributions import Exponential, Gamma, Poisson
    >>> fit(Gamma, [12e3, 25e3, 31e3, 48e3, 60e3, 77e3, 95e3, 140e3, 210e3, 390e3])
    Gamma fitted to 10 records by likelihood
      shape       1.2174  (se 0.488)
      scale       89,370  (se 44,000)
    log-likelihood -125.86, AIC 255.72, BIC 256.32
    >>> fit(Exponential, [400, 900, 2000], truncated_at=100, censored=[0, 0, 1]).distribution
    Exponential(scale=1500)
    >>> fit(Exponential, [0, 100], upper=[100, np.inf], weights=[63, 37]).distribution
    Exponential(scale=100.578)
    >>> fit(Poisson, [0, 1, 0, 2], exposure=[1, 0.5, 2, 2.5]).distribution
    Poisson(rate=0.5)
    """
    one_of("method", method, "likelihood", "moments", "percentiles", "ks", "cvm", "ad")
    if percentiles is not None and method != "percentiles":
        raise ValueError("percentiles: they are used only with method='percentiles'.")
    known = check_family(law, fixed, zeros, exposure is not None)
    records = read_records(
        x,
        counts=law.discrete,  # type: ignore[attr-defined]
        upper=upper,
        censored=censored,
        truncated_at=truncated_at,
        truncated_above=truncated_above,
        weights=weights,
        exposure=exposure,
    )
    check_support(law, records, known, zeros)
    if not records.weight.all():
        records = records.take(records.weight > 0)
    result = _estimate(law, known, zeros, method, percentiles, records)
    if method == "likelihood" and getattr(result.distribution, "xi", 0) < -0.5:
        message = "xi is below -0.5, where standard errors and intervals cannot be trusted."
        warnings.warn(message, stacklevel=2)
    return result


@quiet
def _estimate(
    family: type,
    fixed: dict[str, float],
    zeros: str | None,
    method: str,
    percentiles: Any,
    records: Records,
) -> Fit:
    model, cov = Model(family, records, fixed, zeros), None
    model.check_informative()
    if method != "likelihood" and model.edges:
        raise ValueError(f"fixed: with method={method!r}, give a value for {list(model.edges)}.")
    if method == "likelihood" or not model.free:
        summit = model.maximise()
        z, cov = summit.path[-1], np.divide(summit.cov, records.size)  # type: ignore[arg-type]
    elif method == "moments":
        z = match_moments(model)
    elif method == "percentiles":
        z = match_percentiles(model, percentiles)
    else:
        z = minimise_distance(model, method)
    refit = partial(_estimate, family, fixed, zeros, method, percentiles)
    return Fit(model.law(z), method, model, z, cov, refit)
