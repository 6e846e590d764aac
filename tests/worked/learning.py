"""Worked values of part 8."""

import numpy as np
from scipy import special

from lib.learning import discrimination_free_price, shapley_values


def compute():
    def twin_share(value):
        return shapley_values(lambda x: x[:, 0], [1, 1], [[0, 0], [1, 1]], value=value).loc[0, 1]

    def mean_claim(rows):
        return np.where(rows[:, 0] == rows[:, 1], 1.0, 2.0)

    cells, shares = np.array([[0, 0], [0, 1], [1, 0], [1, 1]]), np.array([0.45, 0.05, 0.05, 0.45])
    prices = discrimination_free_price(mean_claim, cells, cells, protected=1, weights=shares)
    needed = shares @ mean_claim(cells)
    return {
        "bell-b8": special.stirling2(8, np.arange(9), exact=True).sum(),
        "shap-obs": twin_share("observational"),
        "shap-int": twin_share("interventional"),
        "fair-price": prices[0],
        "fair-mean": needed,
        "fair-factor": needed / (shares @ prices),
    }
