"""Worked values of chapter 2.2."""

from lib.data import load
from lib.distributions import Exponential, Gamma, Pareto
from lib.estimation import fit


def compute():
    x = load("data_set_b")["payment"]
    exponential, gamma, lomax = (
        fit(law, x, method="moments").distribution for law in (Exponential, Gamma, Pareto)
    )
    median = fit(Exponential, x, method="percentiles").distribution
    matched = fit(Pareto, x, method="percentiles", percentiles=[0.3, 0.8]).distribution
    values = {
        "lm1-m1": exponential.mean(),
        "lm1-m2": gamma.moment(2),
        "lm1-gamma-shape": gamma.shape,
        "lm1-gamma-scale": gamma.scale,
        "lm1-pareto-alpha": lomax.shape,
        "lm1-pareto-theta": lomax.scale,
        "lm2-q50": median.ppf(0.5),
        "lm2-q30": matched.ppf(0.3),
        "lm2-q80": matched.ppf(0.8),
        "lm2-exp": median.scale,
        "lm2-theta": matched.scale,
        "lm2-alpha": matched.shape,
    }
    for name, law in {"exponential": exponential, "gamma": gamma, "lomax": lomax}.items():
        values |= {f"lm1-{name}-sf{size}": law.sf(size) for size in (1000, 5000, 50_000)}
    return values
