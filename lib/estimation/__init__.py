"""From observations to estimates, with their uncertainty."""

from lib.estimation._hazards import PiecewiseHazard, piecewise_rates
from lib.estimation._histories import TransitionRates, transition_rates
from lib.estimation._rates import crude_rates
from lib.estimation._regions import ConfidenceRegion, confidence_region, wald_interval

__all__ = [
    "ConfidenceRegion",
    "PiecewiseHazard",
    "TransitionRates",
    "confidence_region",
    "crude_rates",
    "piecewise_rates",
    "transition_rates",
    "wald_interval",
]
