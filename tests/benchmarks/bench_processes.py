"""The product integral against SciPy's solvers: healthy, sick and dead at ages 0 to 120."""

import numpy as np
from scipy.integrate import solve_ivp

from lib.processes import product_integral
from tests.benchmarks.timing import race

AGES = np.arange(121.0)
# The loosest powers of ten at which each solver is within 1e-8 at every age.
SOLVERS = {"DOP853": (1e-11, 1e-13), "LSODA": (1e-9, 1e-11)}


def intensity(x):
    ill = 4e-4 + 3.4674e-6 * np.exp(0.138155 * x)
    die = 5e-4 + 7.5858e-5 * np.exp(0.087498 * x)
    return np.array([[-ill - die, ill, die], [0.1 * ill, -0.1 * ill - die, die], [0, 0, 0]])


def exact_first_row(x):
    moved = np.exp(-1.1 * (4e-4 * x + 3.4674e-6 * np.expm1(0.138155 * x) / 0.138155))
    alive = np.exp(-5e-4 * x - 7.5858e-5 * np.expm1(0.087498 * x) / 0.087498)
    return np.c_[alive * (1 + 10 * moved) / 11, alive * 10 * (1 - moved) / 11, 1 - alive]


def ours():
    return product_integral(intensity, 0, AGES)


def theirs(method):
    def forward(x, p):
        return (p.reshape(3, 3) @ intensity(x)).ravel()

    rtol, atol = SOLVERS[method]
    found = solve_ivp(forward, (0, 120), np.eye(3).ravel(), method, AGES, rtol=rtol, atol=atol)
    return found.y.T.reshape(-1, 3, 3)


def run():
    job = "Three-state transition matrix at 121 ages"
    for method in SOLVERS:
        yield race(job, f"solve_ivp, {method}", ours, lambda m=method: theirs(m), 1, repeats=15)
    for name, P in {"product_integral": ours(), **{m: theirs(m) for m in SOLVERS}}.items():
        error = np.abs(P[:, 0] - exact_first_row(AGES)).max()
        yield f"{job}, {name}: largest error {error:.0e}, smallest entry {P.min():.0e}."
