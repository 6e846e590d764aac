"""Laws of claim sizes and claim counts, mixtures of them, and policy terms."""

from lib.distributions._counts import Binomial, Geometric, NegativeBinomial, Poisson
from lib.distributions._heavy import GEV, GPD, LogGamma, Pareto, SinglePareto
from lib.distributions._law import Law
from lib.distributions._mixtures import Discrete, Mixture, ZeroInflated
from lib.distributions._policy import Policy
from lib.distributions._sizes import (
    Exponential,
    Gamma,
    InverseGaussian,
    Lognormal,
    Normal,
    Uniform,
    Weibull,
)
from lib.distributions._zeros import ZeroModified, ZeroTruncated

__all__ = [
    "GEV",
    "GPD",
    "Binomial",
    "Discrete",
    "Exponential",
    "Gamma",
    "Geometric",
    "InverseGaussian",
    "Law",
    "LogGamma",
    "Lognormal",
    "Mixture",
    "NegativeBinomial",
    "Normal",
    "Pareto",
    "Poisson",
    "Policy",
    "SinglePareto",
    "Uniform",
    "Weibull",
    "ZeroInflated",
    "ZeroModified",
    "ZeroTruncated",
]
