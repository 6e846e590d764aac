"""The total of a portfolio's claims, and measures of how bad a loss can be."""

from lib.risk._aggregate import Aggregate
from lib.risk._compound import GridWarning, compound
from lib.risk._grid import discretise
from lib.risk._measures import expected_shortfall, stop_loss_premium, value_at_risk

__all__ = [
    "Aggregate",
    "GridWarning",
    "compound",
    "discretise",
    "expected_shortfall",
    "stop_loss_premium",
    "value_at_risk",
]
