"""Copulas of two variables: families, sampling, and fitting on ranks."""

from lib.copulas._archimedean import Clayton, Frank, Gumbel, Joe
from lib.copulas._base import Comonotonic, Copula, Countermonotonic, Independence
from lib.copulas._elliptical import Gaussian, StudentT
from lib.copulas._fitting import CopulaFit, fit_copula, pseudo_observations

__all__ = [
    "Clayton",
    "Comonotonic",
    "Copula",
    "CopulaFit",
    "Countermonotonic",
    "Frank",
    "Gaussian",
    "Gumbel",
    "Independence",
    "Joe",
    "StudentT",
    "fit_copula",
    "pseudo_observations",
]
