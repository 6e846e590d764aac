"""Worked values of part 6: the disability model's life expectancy."""

import numpy as np

from lib.life import Contract

INTENSITIES = {
    ("active", "disabled"): lambda t: 1.5e-5 + 10 ** (-5.4 + 0.015 * t),
    ("disabled", "active"): lambda t: 5e-6 + 10 ** (-5.4 + 0.015 * t),
    ("active", "dead"): lambda t: 5e-5 + 10 ** (-5.4 + 0.05 * t),
    ("disabled", "dead"): lambda t: 1e-4 + 10 ** (-5.4 + 0.05 * t),
}


def living(age):
    onset, recovery, death, disabled_death = (rate(age) for rate in INTENSITIES.values())
    return np.array([[-onset - death, onset], [recovery, -recovery - disabled_death]])


def compute():
    where, monthly = np.array([1.0, 0.0]), 0.0
    for month in range(1, 1441):
        where = where + where @ living((month - 1) / 12) / 12
        monthly -= month / 12 * (where @ living(month / 12)).sum() / 12
    one_a_year = Contract(
        ["active", "disabled", "dead"],
        intensities=INTENSITIES,
        benefits={"active": 1, "disabled": 1},
        interest=0,
        end=130,
    )
    return {
        "life-mu11": living(0)[0, 0],
        "life-euler": monthly,
        "life-exact": one_a_year.reserves(0).loc[0, "active"],
    }
