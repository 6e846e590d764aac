"""Score, explain and de-bias pricing models. A model is any function from a table to numbers."""

from lib.learning._effects import decompose, discrimination_free_price, partial_dependence
from lib.learning._models import frequency_model
from lib.learning._scores import calibration, compare_models, holdout, poisson_deviance
from lib.learning._shapley import shapley_values

__all__ = [
    "calibration",
    "compare_models",
    "decompose",
    "discrimination_free_price",
    "frequency_model",
    "holdout",
    "partial_dependence",
    "poisson_deviance",
    "shapley_values",
]
