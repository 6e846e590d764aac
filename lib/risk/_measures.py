"""Value at risk, expected shortfall and the stop-loss premium, of a law or of a sample."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lib._validate import Floats, as_floats, refuse
from lib.distributions import Discrete, Law


def value_at_risk(loss: Any, level: ArrayLike) -> Any:
    """Return the least x with P(loss <= x) >= level. Losses are positive, gains negative.

    `loss` is a law, a frozen continuous SciPy distribution or a sample, and `level` is one number
    or several. For a sample the result is one of its values: nothing is interpolated. Levels are
    read as the decimals that they stand for, so 0.7 + 0.1 reaches 0.8.

    >>> value_at_risk(Discrete([1, 2, 3], [0.7, 0.1, 0.2]), 0.8)
    2.0
    >>> value_at_risk(range(1, 101), [0.55, 0.99])
    array([55., 99.])
    """
    return _plain(_as_law(loss).ppf(_as_levels(level)))


def expected_shortfall(loss: Any, level: ArrayLike) -> Any:
    """Return the mean of the quantiles above `level`, which is `inf` if the mean is infinite.

    This is VaR + E[max(loss - VaR, 0)] / (1 - level). It is the mean loss given that the loss
    exceeds VaR only if there is no atom at VaR. The arguments are those of `value_at_risk`.

    >>> round(expected_shortfall(Discrete([0, 100, 1000], [0.9, 0.08, 0.02]), 0.95), 6)
    460.0
    """
    law, levels = _as_law(loss), _as_levels(level)
    threshold = law.ppf(levels)
    return _plain(threshold + _stop_loss(law, threshold) / (1 - levels))


def stop_loss_premium(loss: Any, retention: ArrayLike) -> Any:
    """Return E[max(loss - retention, 0)], for `loss` as in `value_at_risk`.

    >>> stop_loss_premium([100, 200, 600, 1100], [0, 500])
    array([500., 175.])
    """
    return _plain(_stop_loss(_as_law(loss), as_floats("retention", retention, infinite=True)))


def _as_levels(level: ArrayLike) -> Floats:
    levels = as_floats("level", level)
    outside = (levels <= 0) | (levels >= 1)
    refuse("level", outside, "a value is not between 0 and 1", "Write 99.5% as 0.995.")
    return levels


def _as_law(loss: Any) -> Any:
    if isinstance(loss, Law):
        return loss
    if hasattr(loss, "dist") and hasattr(loss, "pdf") and hasattr(loss.dist, "pdf"):
        median = loss.median()
        if np.ndim(median) or np.isnan(median):
            raise ValueError("loss: expected one valid value for each parameter. Check them.")
        return loss
    if hasattr(loss, "cdf"):
        raise ValueError(
            "loss: expected a law with its parameters, such as Poisson(2) or stats.t(4). "
            "Of SciPy's laws only the continuous ones will do."
        )
    sample = as_floats("loss", loss)
    if sample.ndim != 1 or not sample.size:
        raise ValueError(
            f"loss: expected a law or one column of losses, got shape {sample.shape}. "
            "Give a list, array or Series with at least one value."
        )
    values, times = np.unique(sample, return_counts=True)
    return Discrete(values, times / sample.size)


def _stop_loss(law: Any, retention: Any) -> Any:
    if isinstance(law, Law):
        return law.stop_loss(retention)
    from scipy.integrate import tanhsinh  # Slow to import, and needed only for SciPy's laws.

    # Integrating quantiles, not the density, makes the result independent of the units.
    def excess(u: Floats, chance: Floats, d: Floats) -> Floats:
        return np.maximum(law.isf(u * chance) - d, 0)

    with np.errstate(all="ignore"):
        mean, chance = law.mean(), law.sf(retention)
        if not np.isfinite(mean) and np.isinf(law.support()[1]):
            return np.where(retention < np.inf, np.inf, 0)
        found = tanhsinh(excess, 0, 1, args=(chance, retention), rtol=1e-10)
        unsure = ~(found.error <= 1e-7 * found.integral) & (chance > 0) & (chance < 1)
    refuse("loss", unsure, "its tail cannot be integrated", "Use a law from lib.distributions.")
    return np.where(chance == 1, mean - retention, np.where(chance > 0, chance * found.integral, 0))


def _plain(values: Any) -> Any:
    return values if np.ndim(values) else float(values)
