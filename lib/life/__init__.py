"""Life tables, a law of mortality, and multi-state contracts with their reserves."""

from lib.life._contract import Contract
from lib.life._makeham import GompertzMakeham
from lib.life._tables import LifeTable

__all__ = ["Contract", "GompertzMakeham", "LifeTable"]
