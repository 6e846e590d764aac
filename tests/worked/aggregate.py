"""Worked values of chapters 3.2 and 3.3."""

import numpy as np

from lib.distributions import Discrete, Gamma, Poisson
from lib.risk import compound


def compute():
    normal = compound(Poisson(3), Gamma(2, 1000), method="normal")
    two = np.convolve([1 / 4, 1 / 2, 1 / 4], [1 / 2, 0, 1 / 2])
    three = Discrete(range(9), np.convolve(two, [1 / 4, 0, 1 / 2, 0, 1 / 4]))
    count, size = Discrete(range(4), [0.1, 0.3, 0.4, 0.2]), Discrete([1, 2, 3], [0.5, 0.4, 0.1])
    bowers = compound(count, size, method="convolution")
    panjer = compound(Poisson(0.8), Discrete([1, 2, 3], [0.25, 0.375, 0.375]), method="panjer")
    sixteen = Poisson(16), Discrete([1], [1])
    gamma = compound(*sixteen, method="translated-gamma")
    return {
        "cpg-mean": normal.mean(),
        "cpg-var": normal.var(),
        **{f"conv-f12-{s}": two[s] for s in (1, 2, 3)},
        **{f"conv-f123-{s}": three.pmf(s) for s in (1, 3, 4)},
        "conv-cdf123-4": three.cdf(4),
        **{f"bowers-f{s}": bowers.pmf(s) for s in range(10)},
        "bowers-mean": bowers.mean(),
        **{f"panjer-f{s}": panjer.pmf(s) for s in range(4)},
        "approx-normal": compound(*sixteen, method="normal").cdf(25),
        "approx-shape": gamma.base.shape,
        "approx-rate": 1 / gamma.base.scale,
        "approx-shift": gamma.shift,
        "approx-gamma": gamma.cdf(25),
    }
