"""Four ways to set fitted laws beside the data."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

from lib._validate import Floats, one_of
from lib.estimation._distance import Visible
from lib.estimation._empirical import Steps, empirical
from lib.estimation._goodness import labelled_fits
from lib.plots._style import GREY

_MARKERS = "os^Dv"
_MOST_POINTS = 400


def _density(ax: Axes, steps: Steps, models: dict[str, Visible], x: Floats, log: bool) -> None:
    if next(iter(models.values())).law.discrete:
        points = steps.lower == steps.upper
        ax.bar(steps.upper[points], steps.mass[points], color="0.8", label="data")
        for (name, model), marker in zip(models.items(), _MARKERS * len(models), strict=False):
            ax.plot(x, model.between(x - 1, x), marker=marker, linewidth=1, label=name)
        ax.set(ylabel="probability")
        return
    scale: Any = np.log if log else np.asarray
    bounded = np.isfinite(steps.upper) & (steps.lower >= x[0])
    if (steps.lower < steps.upper)[bounded].any():
        # Bars can end only where the data fix the cdf.
        edges = np.unique([steps.lower[bounded], steps.upper[bounded]])
        edges = edges[np.unique(np.linspace(0, edges.size - 1, 30).round().astype(int))]
    else:
        bars = int(np.clip(np.sqrt(steps.mass.size), 4, 30))
        edges = (np.geomspace if log else np.linspace)(x[0], x[-1], bars + 1)
    below = steps.cdf_at(edges)
    below[0] -= steps.mass[(steps.lower == edges[0]) & (steps.upper == edges[0])].sum()
    heights = np.diff(below) / np.diff(scale(edges))
    if heights.size:
        ax.stairs(heights, edges, fill=True, color="0.8", label="data")
    for name, model in models.items():
        density = model.between(x[:-1], x[1:]) / np.diff(scale(x))
        ax.plot((x[:-1] + x[1:]) / 2, density, label=name)
    ax.set(ylabel="density of log" if log else "density")
    if heights.any():
        ax.set_ylim(0, min(ax.get_ylim()[1], 1.6 * heights.max()))


def _cdf(ax: Axes, steps: Steps, models: dict[str, Visible], x: Floats, log: bool) -> None:
    ends = steps.upper[np.isfinite(steps.upper)]
    if (steps.lower < steps.upper)[: ends.size].any():
        ax.plot(ends, steps.cdf_at(ends), "o", color=GREY, label="data")
    else:
        corners = np.concatenate([x[:1], ends, x[-1:]])
        heights = np.append(0, steps.cdf_at(corners[1:]))
        ax.step(corners, heights, "-", where="post", color="0.7", linewidth=4, label="data")
    for name, model in models.items():
        style = "steps-post" if model.law.discrete else "default"
        ax.plot(x, model.cdf(x), drawstyle=style, label=name)
    ax.set(ylabel="cumulative probability")


def _paired(ax: Axes, steps: Steps, models: dict[str, Visible], quantiles: bool) -> None:
    rows = np.flatnonzero(np.isfinite(steps.upper))
    if rows.size > _MOST_POINTS:  # Thin the middle, and keep every point of both tails.
        middle = rows[100 : -100 : rows.size // 200]
        rows = np.concatenate([rows[:100], middle, rows[-100:]])
    x, lows, highs = steps.upper[rows], [], []
    for (name, model), marker in zip(models.items(), _MARKERS * len(models), strict=False):
        # A continuous cdf should pass through the middle of each jump: (i - 0.5) / n.
        halved = (steps.lower == steps.upper) & (quantiles or not model.law.discrete)
        p = (steps.cdf - halved * steps.mass / 2)[rows]
        inside = p < 1 - 1e-12
        pair = (model.ppf(p[inside]), x[inside]) if quantiles else (model.cdf(x), p)
        ax.plot(*pair, marker, markersize=4, fillstyle="none", label=name)
        lows.append(pair[1].min(initial=x[0] if quantiles else 0))
        highs.append(pair[1].max(initial=x[0] if quantiles else 0))
    line = [min(lows), max(highs)]
    ax.plot(line, line, "-", color="black", linewidth=1)


@np.errstate(all="ignore")
def plot_fit(
    fits: Any,
    kind: str | None = None,
    *,
    log: bool | None = None,
    label: str = "value",
    ax: Axes | None = None,
) -> Any:
    """Draw the "density", "cdf", "pp" or "qq" plot of fitted laws, or by default all four.

    `fits` is a result of `fit`, or a list or dictionary of fits to the same data. The data appear
    as their Kaplan-Meier or Turnbull estimate, and each law is conditioned on passing the lowest
    truncation point, so a right model lies on the data whatever the limits and deductibles.
    `log` puts amounts on a log scale; by default, those that span a factor of 50. `label` names
    them, with their unit. Returns the axes, or a 2 by 2 array of them.

    >>> from lib.distributions import Gamma
    >>> from lib.estimation import fit
    >>> axes = plot_fit(fit(Gamma, [12, 25, 31, 48, 60, 77, 95, 140]), label="loss")
    >>> axes[1, 1].get_ylabel()
    'observed loss'
    >>> plt.close()
    """
    titles = {"density": "Density", "cdf": "Distribution", "pp": "P–P plot", "qq": "Q–Q plot"}
    if kind is not None:
        one_of("kind", kind, *titles)
    elif ax is not None:
        raise ValueError("ax: one pair of axes holds one plot. Give kind as well.")
    named = labelled_fits(fits)
    models = {name: Visible(f.distribution, f._model.records) for name, f in named.items()}
    first = next(iter(models.values()))
    steps = empirical(first.records, warn=True)
    ends = np.append(steps.lower, steps.upper)
    ends = ends[np.isfinite(ends)]
    if log and (first.law.discrete or ends.min() < 0 or (steps.upper == 0).any()):
        raise ValueError("log: a log scale needs positive amounts. Use log=False.")
    if log is None:
        positive = ends.min() >= 0 and steps.upper[0] > 0 and not first.law.discrete
        log = bool(positive and ends.max() > 50 * ends[ends > 0].min())
    low, high = ends[ends > 0].min() if log else ends.min(), ends.max()
    x = (np.geomspace if log else np.linspace)(low, high, 300)
    x = np.unique(x.round()) if first.law.discrete else x

    if kind is None:
        axes = plt.subplots(2, 2, figsize=(10, 6))[1]
    else:
        axes = np.array(plt.subplots()[1] if ax is None else ax)
    scale = "log" if log else "linear"
    for panel, which in zip(axes.flat, titles if kind is None else [kind], strict=True):
        if which in ("density", "cdf"):
            panel.set(xlabel=label, xscale=scale)
            (_density if which == "density" else _cdf)(panel, steps, models, x, log)
        elif which == "pp":
            _paired(panel, steps, models, quantiles=False)
            panel.set(xlabel="fitted probability", ylabel="observed probability")
        else:
            _paired(panel, steps, models, quantiles=True)
            panel.set(xlabel=f"fitted {label}", ylabel=f"observed {label}")
            panel.set(xscale=scale, yscale=scale)
        panel.set(title=titles[which])
        if kind is not None or which in ("cdf", "pp"):
            panel.legend()
    return axes if kind is None else axes.item()
