"""The course's figure style, and diagnostic plots that several chapters use."""

from lib.plots._fit import plot_fit
from lib.plots._series import acf_pacf, correlogram, residual_panel
from lib.plots._style import COLOURS, GREY, use_style

__all__ = ["COLOURS", "GREY", "acf_pacf", "correlogram", "plot_fit", "residual_panel", "use_style"]
