"""Poisson(100) claims of lognormal(7, 1.2) size, rounded to 65,536 points with a step of 50."""

import shutil
import subprocess
import warnings

from lib.distributions import Lognormal, Poisson
from lib.risk import compound
from tests.benchmarks.timing import Ratio, cpu_seconds

ACTUAR = """
suppressMessages(library(actuar))
seconds <- system.time({
  g <- discretize(plnorm(x, 7, 1.2), from = 0, to = 50 * 2^16, step = 50, method = "rounding")
  total <- suppressWarnings(aggregateDist("recursive", model.freq = "poisson", lambda = 100,
    model.sev = g, x.scale = 50, tol = 0, maxit = 2^16 - 1))
})
cat(seconds[["user.self"]] + seconds[["sys.self"]], length(knots(total)), total(300000))
"""


def ours(method):
    return compound(Poisson(100), Lognormal(7, 1.2), step=50, points=2**16, method=method)


def against_aggregate():
    try:
        from aggregate import build
    except ImportError:
        return "FFT was not compared: the aggregate package is not installed."

    def theirs():
        with warnings.catch_warnings(action="ignore"):
            return build("agg A 100 claims sev exp(7) * lognorm 1.2 poisson", bs=50, log2=16)

    assert theirs().q(0.995) == ours("fft").ppf(0.995)
    job = "Compound law by FFT, 65,536 points"
    # A call takes milliseconds, so one busy moment could spoil a whole run of them. Take turns.
    rounds = [(cpu_seconds(lambda: ours("fft")), cpu_seconds(theirs)) for _ in range(10)]
    return Ratio(job, "aggregate `build`", *map(min, zip(*rounds, strict=True)), target=5)


def against_actuar():
    if not shutil.which("Rscript"):
        return "Panjer was not compared: R is not installed."
    done = subprocess.run(["Rscript", "-"], input=ACTUAR, capture_output=True, text=True)
    if done.returncode:
        return f"Panjer was not compared: R could not run actuar. {done.stderr.strip()}"
    seconds, points, cdf = map(float, done.stdout.split())
    assert points == 2**16 and abs(cdf - ours("panjer").cdf(300_000)) < 1e-6
    mine = cpu_seconds(lambda: ours("panjer"), repeats=3)
    return Ratio("Compound law by Panjer, 65,536 points", "actuar", mine, seconds, target=10)


def run():
    yield against_aggregate()
    yield against_actuar()
