"""What a lesson needs besides mathematics: answer checks and sliders."""

from lib.course._check import Verdict, check
from lib.course._explore import explore

__all__ = ["Verdict", "check", "explore"]
