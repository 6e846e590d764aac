"""From observations to estimates, with their uncertainty."""

from lib.estimation._empirical import kaplan_meier
from lib.estimation._fit import fit
from lib.estimation._goodness import compare_fits, expected_counts, goodness_of_fit
from lib.estimation._hazards import PiecewiseHazard, piecewise_rates
from lib.estimation._histories import TransitionRates, transition_rates
from lib.estimation._model import NoMaximumError
from lib.estimation._rates import crude_rates
from lib.estimation._regions import ConfidenceRegion, confidence_region, wald_interval
from lib.estimation._result import Fit

__all__ = [
    "ConfidenceRegion",
    "Fit",
    "NoMaximumError",
    "PiecewiseHazard",
    "TransitionRates",
    "compare_fits",
    "confidence_region",
    "crude_rates",
    "expected_counts",
    "fit",
    "goodness_of_fit",
    "kaplan_meier",
    "piecewise_rates",
    "transition_rates",
    "wald_interval",
]
