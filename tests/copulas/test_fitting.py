"""Fits on ranks, against statsmodels' densities and known large-sample results."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from statsmodels.distributions.copula import api as peer

from lib.copulas import (
    Clayton,
    Frank,
    Gaussian,
    Gumbel,
    Joe,
    StudentT,
    fit_copula,
    pseudo_observations,
)
from lib.data import load
from lib.estimation import NoMaximumError

CLAIMS = load("loss_alae")[["loss", "alae"]]


@pytest.mark.parametrize(
    ("family", "theirs", "start"),
    [
        (Clayton, peer.ClaytonCopula, [0.5]),
        (Frank, peer.FrankCopula, [3]),
        (Gumbel, peer.GumbelCopula, [1.5]),
        (Gaussian, peer.GaussianCopula, [0.5]),
        (StudentT, peer.StudentTCopula, [0.5, 10]),
    ],
)
def test_real_claims_against_statsmodels(family, theirs, start):
    ranks = CLAIMS.rank().to_numpy() / 1501
    best = optimize.minimize(
        lambda p: -np.log(theirs(*p).pdf(ranks)).sum(), start, method="Nelder-Mead", tol=1e-6
    )
    fitted = fit_copula(family, CLAIMS["loss"], CLAIMS["alae"])
    assert fitted.params.tolist() == pytest.approx(best.x, rel=1e-5)
    assert fitted.aic == pytest.approx(2 * best.fun + 2 * len(start), abs=1e-6)
    assert fitted.bic == pytest.approx(2 * best.fun + np.log(1500) * len(start), abs=1e-6)


@pytest.mark.parametrize(
    "truth",
    [
        Clayton(-0.3),
        Clayton(150),
        Frank(-60),
        Frank(0),
        Gumbel(40),
        Joe(3),
        Gaussian(-0.99),
        StudentT(0.3, 3),
    ],
    ids=repr,
)
def test_the_parameter_is_recovered(truth):
    fitted = fit_copula(type(truth), *truth.rvs(4000, rng=2).T)
    for name, estimate in fitted.params.items():
        assert estimate == pytest.approx(
            getattr(truth, name), rel=0.15, abs=0.3 * (truth == Frank(0))
        )


def test_the_standard_error_allows_for_the_ranks():
    # Klaassen and Wellner (1997): 1 - rho², against (1 - rho²) / sqrt(1 + rho²) with known margins.
    fitted = fit_copula(Gaussian, *Gaussian(0.8).rvs(40_000, rng=3).T)
    assert fitted.se["rho"] == pytest.approx((1 - 0.8**2) / 200, rel=0.04)


def test_only_ranks_matter_and_survival_turns_them():
    x, y = Clayton(2).rvs(300, rng=4).T
    plain, turned = fit_copula(Clayton, x, y), fit_copula(Clayton, -1e9 * x, 1 / y, survival=True)
    assert turned.params["theta"] == pytest.approx(plain.params["theta"], rel=1e-6)
    assert turned.copula.tail_dependence().upper == pytest.approx(2 ** (-1 / plain.params["theta"]))
    assert "survival() fitted to the ranks of 300 pairs" in repr(turned)


def test_pseudo_observations_average_ties_by_column():
    assert pseudo_observations([[5, 1], [5, 3], [9, 2]]).T.tolist() == [
        [0.375, 0.375, 0.75],
        [0.25, 0.75, 0.5],
    ]


@pytest.mark.parametrize("family", [Clayton, Frank, Gumbel, Joe, Gaussian, StudentT])
def test_perfect_dependence_has_no_maximum(family):
    with pytest.raises(NoMaximumError, match="Comonotonic"):
        fit_copula(family, np.arange(30), np.arange(30) ** 2)


def test_other_likelihoods_without_a_maximum():
    with pytest.raises(NoMaximumError, match="unbounded"):
        fit_copula(Clayton, *Clayton(-0.8).rvs(500, rng=1).T)
    with pytest.raises(NoMaximumError, match="Fit Gaussian"):
        fit_copula(StudentT, *stats.beta(1, 1).rvs((2, 400), random_state=1).cumsum(axis=0))


def test_doubtful_fits_warn():
    x, y = Frank(-5).rvs(300, rng=1).T
    with pytest.warns(UserWarning, match="edge"):
        fitted = fit_copula(Gumbel, x, y)
    assert fitted.params["theta"] == 1 and fitted.se.isna().all()
    with pytest.warns(UserWarning, match="y:.*equal 0.5"):
        fit_copula(Frank, x, np.maximum(y, 0.5))


@pytest.mark.parametrize(
    ("family", "x", "y", "message"),
    [
        (Frank(2), [1, 2, 3], [1, 3, 2], "family"),
        (Frank, [1, 2, 3], [1, 2], "lengths differ"),
        (Frank, [1, 2], [2, 1], "at least 3"),
        (Frank, [1, 2, np.nan], [1, 3, 2], "x:.*missing"),
        (Frank, [1, 2, 3], [7, 7, 7], "y: all values are equal"),
        (Frank, pd.Series([1, 2, 3]), pd.Series([1, 3, 2], [2, 1, 0]), "indexes"),
    ],
)
def test_refusals(family, x, y, message):
    with pytest.raises(ValueError, match=message):
        fit_copula(family, x, y)
