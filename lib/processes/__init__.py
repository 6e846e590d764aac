"""Markov chains, the product integral, phase-type laws and paths of diffusions."""

from lib.processes._product import product_integral

__all__ = ["product_integral"]
