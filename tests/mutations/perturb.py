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


def wrong(function, package, spoil=nudged):
    @functools.wraps(function)
    def call(*args, **kwargs):
        result = function(*args, **kwargs)
        # The package's calls to itself stay right, so that errors neither pile up nor cancel.
        inside = sys._getframe(1).f_globals.get("__name__", "").startswith(package)
        return result if inside else spoil(result)

    return call


def thinned(value):
    """Ranks, returns and dates are blind to a change of scale, so data loses rows as well."""
    if isinstance(value, tuple):
        return tuple(map(thinned, value))
    # From the top: a gap would be refused by a time series model, and prove nothing.
    return value[len(value) // 100 + 1 :]


def rescaled(law):
    """A fitted law belongs to another package, so its methods stay right. Move a parameter."""
    name = dataclasses.fields(law)[-1].name
    return dataclasses.replace(law, **{name: nudged(getattr(law, name))})


def refitted(result):
    return dataclasses.replace(result, distribution=rescaled(result.distribution))


FURTHER_ERRORS = {
    "lib.data": ("load", thinned),
    "lib.learning": ("holdout", thinned),
    "lib.estimation": ("fit", refitted),
}


def install(package):
    module = importlib.import_module(package)
    for name in module.__all__:
        if inspect.isfunction(function := getattr(module, name)):
            setattr(module, name, wrong(function, package))
    if package in FURTHER_ERRORS:
        name, spoil = FURTHER_ERRORS[package]
        setattr(module, name, wrong(getattr(module, name), package, spoil))
    classes = {
        thing
        for name, part in list(sys.modules.items())
        if name.startswith(package)
        for thing in vars(part).values()
        if inspect.isclass(thing) and thing.__module__.startswith(package)
    }
    # Inherited methods count too: a phase-type law has its `sf` from another package.
    methods = [
        (cls, name, member)
        for cls in classes
        for name in dir(cls)
        if inspect.isfunction(member := inspect.getattr_static(cls, name, None))
        and not name.startswith("_")
    ]
    for cls, name, member in methods:
        setattr(cls, name, wrong(member, package))
