"""Fits with standard errors, against surpyval and SciPy."""

import tracemalloc

import numpy as np
import surpyval
from scipy import stats

from lib.distributions import GEV, Gamma, Lognormal, Weibull
from lib.estimation import fit
from tests.benchmarks.timing import cpu_seconds, race
from tests.estimation.portfolio import claims

CASES = [
    (Gamma(2, 1500), surpyval.Gamma, lambda shape, rate: (shape, 1 / rate)),
    (Lognormal(7, 1.2), surpyval.LogNormal, lambda mu, sigma: (mu, sigma)),
    (Weibull(0.8, 2500), surpyval.Weibull, lambda scale, shape: (shape, scale)),
]


def ours(law, x, deductible, capped):
    result = fit(type(law), x, truncated_at=deductible, censored=capped)
    return result.params, result.se


def against_surpyval(law, peer, convert):
    x, deductible, capped = small = claims(law, 100_000)
    name, flags = type(law).__name__, capped.astype(int)

    def theirs():
        return peer.fit(x, c=flags, tl=deductible)

    job = f"{name}, 100,000 truncated and censored claims"
    ratio = race(job, "surpyval", lambda: ours(law, *small), theirs, target=10, repeats=3)
    yield ratio
    gap = np.abs(ours(law, *small)[0] / convert(*theirs().params) - 1).max()
    large = claims(law, 1_000_000)
    growth = cpu_seconds(lambda: ours(law, *large), repeats=2) / ratio.ours
    tracemalloc.start()
    ours(law, *large)
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    yield (
        f"{name}: parameters differ from surpyval's by {gap:.0e}. A million claims take "
        f"{growth:.0f} times as long, and {peak:.0f} MB."
    )


def run():
    for case in CASES:
        yield from against_surpyval(*case)
    x = GEV(100, 30, 0.2).rvs(10_000, rng=1)
    job = "GEV, 10,000 maxima"
    yield race(job, "SciPy", lambda: fit(GEV, x).se, lambda: stats.genextreme.fit(x), 10, 3)
