"""Shapley values: exact, by sampled orders, and by kernel regression."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import linalg, special

from lib._validate import Floats, Rng, as_count, one_of
from lib.learning._game import MOST_FEATURES, Game, Predict, Sets


def shapley_values(
    predict: Predict,
    x: Any,
    background: Any,
    *,
    weights: ArrayLike | None = None,
    value: str = "interventional",
    method: str = "exact",
    samples: int = 200,
    rng: Rng = None,
) -> pd.DataFrame:
    """Share out each prediction, less the background's mean prediction, among the features.

    `predict` maps a table like `background` (a DataFrame or an array) to one number a row. `x` is
    one row or several, and `weights` belong to the background's rows. The "interventional" `value`
    of a set of features averages over the whole background with those features overwritten. The
    "observational" one averages over the rows that already agree, so it needs discrete features.

    `method` is "exact" (up to 16 features), "permutation" (`samples` random orders) or "kernel"
    (`samples` random sets). Each draw is also used in reverse, so the sampled methods are exact
    for interventional values of a model whose features interact only in pairs.

    >>> shapley_values(lambda x: x[:, 0] * x[:, 1] + x[:, 2], [2, 3, 4], [[0, 0, 0]])
         0    1    2
    0  3.0  3.0  4.0
    """
    one_of("value", value, "interventional", "observational")
    one_of("method", method, "exact", "permutation", "kernel")
    samples = as_count("samples", samples, 1)
    game = Game(predict, x, background, weights)
    p, generator = len(game.features), np.random.default_rng(rng)
    if method == "exact" or p == 1:
        sets, shares = _exact(p)
    else:
        sets, shares = (_permutation if method == "permutation" else _kernel)(p, samples, generator)
    # Every method is a linear map from the values of sets, so a repeated set is valued only once.
    distinct, place = np.unique(sets, axis=0, return_inverse=True)
    merged = np.zeros((len(distinct), p))
    np.add.at(merged, place.ravel(), shares)
    worth = game.means(distinct, conditional=value == "observational")
    return pd.DataFrame((worth - worth[0]).T @ merged, index=game.x.index, columns=game.features)


def _exact(p: int) -> tuple[Sets, Floats]:
    if p > MOST_FEATURES:
        raise ValueError(
            f"method: exact values of {p} features need 2^{p} sets, and the limit is "
            f"{MOST_FEATURES} features. Use method='permutation' or 'kernel'."
        )
    sets = (np.arange(2**p)[:, None] >> np.arange(p)) % 2 == 1
    others = sets.sum(axis=1, keepdims=True) - sets
    return sets, np.where(sets, 1, -1) / (p * special.comb(p - 1, others))


def _permutation(p: int, samples: int, rng: np.random.Generator) -> tuple[Sets, Floats]:
    turn = rng.permuted(np.tile(np.arange(p), (samples, 1)), axis=1)
    turn = np.vstack([turn, p - 1 - turn])[:, None, :]
    size = np.arange(p + 1)[:, None]
    # The first `size` arrivals count for the last of them, and against the next to come.
    shares = ((turn == size - 1) * 1.0 - (turn == size)) / len(turn)
    return (turn < size).reshape(-1, p), shares.reshape(-1, p)


def _kernel(p: int, samples: int, rng: np.random.Generator) -> tuple[Sets, Floats]:
    sizes = np.arange(1, p)
    mass = 1 / (sizes * (p - sizes))
    size = rng.choice(sizes, (samples, 1), p=mass / mass.sum())
    sets = rng.permuted(np.arange(p) < size, axis=1)
    sets = np.vstack([sets, ~sets])
    # Writing each value as an equal share plus a deviation builds in the constraint on their sum.
    fraction = sets.mean(axis=1)
    inverse, rank = linalg.pinv(sets - fraction[:, None], rtol=1e-10, return_rank=True)
    if rank < p - 1:
        raise ValueError(f"samples: {samples} sets cannot tell {p} features apart. Draw more.")
    whole = 1 / p - inverse @ fraction
    ends = np.array([[True] * p, [False] * p])
    return np.vstack([sets, ends]), np.vstack([inverse.T, whole, -whole - inverse.sum(axis=1)])
