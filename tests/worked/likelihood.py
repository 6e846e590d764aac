"""Worked values of part 1."""

from scipy import optimize, stats


def compute():
    best = optimize.minimize_scalar(
        lambda p: -stats.binom.logpmf(55, 100, p), bounds=(0.01, 0.99), options={"xatol": 1e-10}
    )
    return {"coin-p": best.x}
