"""Prices of bonds and options."""

from lib.finance._short_rates import CIR, Vasicek

__all__ = ["CIR", "Vasicek"]
