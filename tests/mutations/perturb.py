"""Make every number that one `lib` package hands out 1% too small, inside a notebook's kernel."""

import copy
import dataclasses
import functools
import importlib
import inspect
import sys

import numpy as np
import pandas as pd

FACTOR = 0.99


def nudged(value):
    if isinstance(value, pd.DataFrame):
        value = value.copy()
        for column in value.select_dtypes("float"):
            value[column] *= FACTOR
        return value
    if isinstance(value, float | np.floating | np.ndarray | pd.Series):
        return value * FACTOR if np.asarray(value).dtype.kind in "fc" else value
    if type(value) in (tuple, list):
        return type(value)(map(nudged, value))
    if isinstance(value, tuple) and hasattr(value, "_make"):
        return value._make(map(nudged, value))
    # A law or model is left whole: its methods are nudged when they are called.
    ours = type(value).__module__.startswith("lib.")
    if ours and dataclasses.is_dataclass(value) and not hasattr(value, "cdf"):
        value = copy.copy(value)
        for field in dataclasses.fields(value):
            if not field.name.startswith("_"):
                object.__setattr__(value, field.name, nudged(getattr(value, field.name)))
    return value


def wrong(function, package):
    @functools.wraps(function)
    def call(*args, **kwargs):
        result = function(*args, **kwargs)
        # The package's calls to itself stay right, so that errors neither pile up nor cancel.
        inside = sys._getframe(1).f_globals.get("__name__", "").startswith(package)
        return result if inside else nudged(result)

    return call


def without_a_row(load):
    """Whole-number data cannot be 1% out, so those tables lose their last row instead."""

    @functools.wraps(load)
    def call(*args, **kwargs):
        table = load(*args, **kwargs)
        return table.iloc[:-1] if table.select_dtypes("float").empty else table

    return call


def install(package):
    module = importlib.import_module(package)
    for name in module.__all__:
        if inspect.isfunction(function := getattr(module, name)):
            setattr(module, name, wrong(function, package))
    if package == "lib.data":
        module.load = without_a_row(module.load)
    classes = {
        thing
        for name, part in list(sys.modules.items())
        if name.startswith(package)
        for thing in vars(part).values()
        if inspect.isclass(thing) and thing.__module__.startswith(package)
    }
    for cls in classes:
        for name, member in list(vars(cls).items()):
            if inspect.isfunction(member) and not name.startswith("_"):
                setattr(cls, name, wrong(member, package))
