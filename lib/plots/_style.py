"""One look for every figure: legible on a projector, and in black and white."""

import matplotlib as mpl
import matplotlib.style
from matplotlib.rcsetup import cycler

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#000000")
GREY = "#8A8A8A"
_DASHES = ("-", "--", "-.", ":", (0, (6, 1.5, 1, 1.5, 1, 1.5)), (0, (9, 2)))


def use_style() -> None:
    """Apply the course's figure style. Each line in a plot gets its own colour and dash pattern.

    >>> use_style()
    >>> mpl.rcParams["axes.spines.top"]
    False
    """
    mpl.style.use(
        {
            "figure.figsize": (8, 4),
            "figure.dpi": 100,
            "figure.constrained_layout.use": True,
            "font.size": 12,
            "axes.titlesize": 13,
            "axes.titlelocation": "left",
            "axes.prop_cycle": cycler(color=COLOURS, linestyle=_DASHES),
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.grid": True,
            "axes.axisbelow": True,
            "axes.formatter.useoffset": False,
            "grid.color": "#E8E8E8",
            "lines.linewidth": 2,
            "lines.markersize": 5,
            "legend.fontsize": 11,
            "legend.edgecolor": "none",
            "legend.handlelength": 2.6,
            "image.cmap": "cividis",
        }
    )
