"""The course's figure style, and diagnostic plots that several chapters use."""

from lib.plots._style import COLOURS, GREY, use_style

__all__ = ["COLOURS", "GREY", "use_style"]
