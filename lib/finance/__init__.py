"""Prices of bonds and options."""

from lib.finance._black_scholes import OptionValue, black_scholes, implied_volatility
from lib.finance._market import OnePeriodMarket
from lib.finance._short_rates import CIR, Vasicek
from lib.finance._tree import BinomialTree

__all__ = [
    "CIR",
    "BinomialTree",
    "OnePeriodMarket",
    "OptionValue",
    "Vasicek",
    "black_scholes",
    "implied_volatility",
]
