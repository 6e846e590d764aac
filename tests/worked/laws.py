"""Worked values on mixtures, zero claims, layers and the end point of a GEV law."""

from lib.distributions import (
    GEV,
    Discrete,
    Exponential,
    Mixture,
    Normal,
    Policy,
    Uniform,
)


def compute():
    bicycle = Discrete([0, 200, 400], [0.8, 0.15, 0.05])
    claim = Mixture([Exponential(1 / 0.01), Exponential(1 / 0.02)], [0.4, 0.6])
    total = Normal(50 * claim.mean(), (50 * claim.moment(2)) ** 0.5)
    layer = Policy(deductible=60, limit=800).payment(Uniform(0, 1200))
    layer_mean, layer_var = 400 * layer.mean(), 400 * layer.moment(2)
    return {
        "bike-p400": Policy().payment(bicycle, per="payment").pmf(400),
        "mixexp-m1": claim.mean(),
        "mixexp-m2": claim.moment(2),
        "mixexp-m3": claim.moment(3),
        "mixexp-var": total.var(),
        "mixexp-p": total.cdf(4500),
        "layer-mean": layer.mean(),
        "layer-var": layer.var(),
        "layer-agg-mean": layer_mean,
        "layer-agg-var": layer_var,
        "layer-z": 0.25 * layer_mean / layer_var**0.5,
        "gev-endpoint": GEV(85.4656711, 25.4042988, -0.2275732).support[1],
    }
