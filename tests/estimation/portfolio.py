"""The claims on which the fitter's speed and accuracy are both measured."""

import numpy as np


def claims(law, n):
    """Amounts, deductibles and censoring flags, under three deductibles and three limits."""
    rng = np.random.default_rng(1)
    loss, deductible = law.rvs(2 * n, rng), rng.choice([250.0, 500, 1000], 2 * n)
    seen = np.flatnonzero(loss > deductible)[:n]
    limit = rng.choice([5000.0, 10_000, 25_000], n)
    return np.minimum(loss[seen], limit), deductible[seen], loss[seen] > limit
