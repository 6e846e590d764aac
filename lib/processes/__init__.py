"""Markov chains, the product integral, phase-type laws and paths of diffusions."""

from lib.processes._chains import Absorption, JumpProcess, MarkovChain
from lib.processes._diffusions import brownian_paths, sde_paths
from lib.processes._phase_type import PhaseType
from lib.processes._product import product_integral

__all__ = [
    "Absorption",
    "JumpProcess",
    "MarkovChain",
    "PhaseType",
    "brownian_paths",
    "product_integral",
    "sde_paths",
]
