"""Copula sampling against statsmodels."""

from functools import partial

from statsmodels.distributions.copula import api as peer

from lib.copulas import Clayton, Frank, Gaussian, Gumbel, StudentT, fit_copula
from tests.benchmarks.timing import cpu_seconds, race

SIZE = 1_000_000


def run():
    for ours, theirs in (
        (Clayton(2), peer.ClaytonCopula(2)),
        (Gumbel(2), peer.GumbelCopula(2)),
        (Frank(5), peer.FrankCopula(5)),
        (Gaussian(0.7), peer.GaussianCopula(0.7)),
        (StudentT(0.7, 4), peer.StudentTCopula(0.7, 4)),
    ):
        job = f"{SIZE:,} pairs from {ours}"
        yield race(job, "statsmodels", partial(ours.rvs, SIZE, 1), partial(theirs.rvs, SIZE), 1)
    seconds = cpu_seconds(partial(fit_copula, Gumbel, *Gumbel(2).rvs(100_000, 1).T), 3)
    yield f"A Gumbel copula fitted to 100,000 pairs, with ranks and standard error: {seconds:.2g} s"
