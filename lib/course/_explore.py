"""Sliders that are live in JupyterLab and a picture everywhere else."""

import base64
import inspect
import io
import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
# `course test` and `course refresh` set this, so that a slider cannot break unseen at its far end.
TRY_ENDS_VARIABLE = "COURSE_TRY_SLIDER_ENDS"


def explore(draw: Callable[..., object], /, **controls: Any) -> None:
    """Show the Matplotlib figure that `draw` makes, with a control for each named argument.

    A tuple `(low, high, step)` gives a slider, a list of numbers a slider over those values, and a
    list of words or booleans a menu. Each starts at the argument's default in `draw`.

    >>> import matplotlib.pyplot as plt
    >>> def draw(power=2):
    ...     plt.plot(np.arange(10) ** power)
    >>> explore(draw, power=(1, 5, 1))
    <Figure with controls: power=2>
    """
    from IPython import get_ipython
    from IPython.display import display

    if not controls:
        raise ValueError("controls: name at least one, as in explore(draw, n=(1, 10, 1)).")
    choices = {name: _choices(name, control) for name, control in controls.items()}
    start = {name: _starting_value(draw, name, values) for name, values in choices.items()}
    picture = _render(draw, start)
    if os.environ.get(TRY_ENDS_VARIABLE):
        _try_ends(draw, choices, start)
    settings = ", ".join(f"{name}={value!r}" for name, value in start.items())
    caption = f"<Figure with controls: {settings}>"
    if get_ipython() is None:
        print(caption)
        return
    panel = _panel(draw, choices, start, picture)
    # One bundle: a live front end takes the widget, and every other viewer takes the picture.
    bundle = {
        WIDGET_VIEW: {"version_major": 2, "version_minor": 0, "model_id": panel.model_id},
        "image/png": base64.b64encode(picture).decode(),
        "text/plain": caption,
    }
    display(bundle, raw=True)


def _choices(name: str, control: Any) -> list[Any]:
    if isinstance(control, tuple):
        if len(control) != 3 or not all(isinstance(n, int | float | np.number) for n in control):
            raise ValueError(f"{name}: give (low, high, step), or a list of the values to offer.")
        low, high, step = control
        if not (low < high and 0 < step <= high - low <= 10_000 * step):
            raise ValueError(f"{name}: need low < high and from 1 to 10,000 steps, not {control}.")
        control = low + step * np.arange(int((high - low) / step + 1e-9) + 1)
        # Adding 0 turns the -0.0 that rounding can leave into 0.0.
        control = control.round(12) + 0
    if isinstance(control, str) or not np.iterable(control) or not (values := list(control)):
        raise ValueError(f"{name}: give (low, high, step), or a list of the values to offer.")
    return [value.item() if isinstance(value, np.generic) else value for value in values]


def _starting_value(draw: Callable[..., object], name: str, values: list[Any]) -> Any:
    parameter = inspect.signature(draw).parameters.get(name)
    if parameter is None:
        raise ValueError(f"{name}: the drawing function has no argument of that name.")
    if parameter.default is parameter.empty:
        return values[0]
    if parameter.default not in values:
        raise ValueError(
            f"{name}: its default {parameter.default!r} is not a position of its control. "
            "Change the default or the step."
        )
    return values[values.index(parameter.default)]


@contextmanager
def _drawn(draw: Callable[..., object], values: dict[str, Any]) -> Iterator[Any]:
    """Yield the figure that `draw` makes, then close it so that the notebook shows no copy."""
    import matplotlib.pyplot as plt

    before = set(plt.get_fignums())
    try:
        draw(**values)
        made = set(plt.get_fignums()) - before
        if len(made) != 1:
            raise ValueError(
                f"draw: it must make one new figure, and left {len(made)}. "
                "Start it with plt.subplots() and leave out plt.show()."
            )
        yield plt.figure(made.pop())
    finally:
        for number in set(plt.get_fignums()) - before:
            plt.close(number)


def _render(draw: Callable[..., object], values: dict[str, Any]) -> bytes:
    buffer = io.BytesIO()
    with _drawn(draw, values) as figure:
        figure.savefig(buffer, format="png")
    return buffer.getvalue()


def _try_ends(
    draw: Callable[..., object], choices: dict[str, list[Any]], start: dict[str, Any]
) -> None:
    for name, values in choices.items():
        for value in values if _is_menu(values) else (values[0], values[-1]):
            if value != start[name]:
                with _drawn(draw, start | {name: value}):
                    pass


def _is_menu(values: list[Any]) -> bool:
    return any(type(value) not in (int, float) for value in values)


def _panel(
    draw: Callable[..., object], choices: dict[str, list[Any]], start: dict[str, Any], first: bytes
) -> Any:
    import ipywidgets as widgets

    image = widgets.Image(value=first, format="png", layout={"max_width": "100%"})
    notice = widgets.Label()
    controls = {}
    for name, values in choices.items():
        look = {"description": name.replace("_", " "), "style": {"description_width": "initial"}}
        if _is_menu(values):
            control = widgets.Dropdown(options=[(str(value), value) for value in values], **look)
        else:
            control = widgets.SelectionSlider(
                options=[(f"{value:.10g}", value) for value in values],
                continuous_update=False,
                layout={"width": "380px"},
                **look,
            )
        control.value = start[name]
        controls[name] = control

    def redraw(_change: object) -> None:
        # What a widget's callback raises or warns goes to a log that no student opens.
        with warnings.catch_warnings(record=True) as caught:
            try:
                image.value = _render(draw, {n: control.value for n, control in controls.items()})
                notice.value = str(caught[0].message) if caught else ""
            except Exception as error:
                notice.value = f"Cannot draw these settings: {error}"

    for control in controls.values():
        control.observe(redraw, names="value")
    row = widgets.HBox(list(controls.values()), layout={"flex_flow": "row wrap"})
    return widgets.VBox([row, notice, image], layout={"align_items": "flex-start"})
