"""What is left of a model when some features are averaged out."""

from itertools import combinations
from math import comb
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lib._validate import as_count
from lib.learning._game import MOST_FEATURES, Game, Predict


def partial_dependence(
    predict: Predict, x: Any, background: Any, *, weights: ArrayLike | None = None
) -> pd.Series:
    """Return the background's mean prediction with some features overwritten by each row of `x`.

    `x` is a DataFrame or dictionary holding only those features (an array's are named 0, 1, ...),
    or a Series named after one. The other arguments are as in `shapley_values`.

    >>> background = pd.DataFrame({"a": [0, 0], "b": [1, 3]})
    >>> partial_dependence(lambda x: x.a * x.b, {"a": [1, 2]}, background).tolist()
    [2.0, 4.0]
    """
    if (
        isinstance(x, pd.Series)
        and isinstance(x.name, str)
        and x.name in getattr(background, "columns", ())
    ):
        x = x.to_frame()
    game = Game(predict, x, background, weights)
    known = np.array([[name in game.x for name in game.features]])
    return pd.Series(game.means(known)[0], index=game.x.index)


def decompose(
    predict: Predict,
    x: Any,
    background: Any,
    *,
    weights: ArrayLike | None = None,
    order: int | None = None,
) -> pd.DataFrame:
    """Split each prediction into a constant, main effects and interactions of up to `order`.

    The terms obey the marginal identification: those within a set of features add up to its partial
    dependence. With every order, the default, they add up to the prediction. The other arguments
    are as in `shapley_values`.

    >>> background = pd.DataFrame({"a": [0, 2], "b": [0, 2]})
    >>> decompose(lambda x: x.a * x.b, {"a": 3, "b": 4}, background)
       (constant)    a    b  a:b
    0         2.0  1.0  2.0  7.0
    """
    game = Game(predict, x, background, weights)
    p = len(game.features)
    orders = range(1 + (p if order is None else min(p, as_count("order", order))))
    if (count := sum(comb(p, size) for size in orders)) > 2**MOST_FEATURES:
        raise ValueError(f"order: {p} features give {count:,} terms. Ask for a lower order.")
    subsets = [subset for size in orders for subset in combinations(range(p), size)]
    sets = np.array([[j in subset for j in range(p)] for subset in subsets])
    terms, place = game.means(sets), {subset: k for k, subset in enumerate(subsets)}
    # Differencing in one feature after another is inclusion-exclusion without its 3^p terms.
    for j in range(p):
        holding = np.flatnonzero(sets[:, j])
        terms[holding] -= terms[[place[tuple(i for i in subsets[k] if i != j)] for k in holding]]
    names = [":".join(str(game.features[j]) for j in subset) or "(constant)" for subset in subsets]
    return pd.DataFrame(terms.T, index=game.x.index, columns=names)


def discrimination_free_price(
    predict: Predict,
    x: Any,
    background: Any,
    *,
    protected: Any,
    weights: ArrayLike | None = None,
) -> pd.Series:
    """Average the best-estimate price `predict` over the background's mix of protected features.

    `protected` names one column, or is a list of them. Every row of `x` gets the same mix, whatever
    its own protected features, which it need not hold.

    The prices are not rebalanced: their total may differ from that of the best estimates. The other
    arguments are as in `shapley_values`.

    >>> book = pd.DataFrame({"smoker": [0, 0, 1, 1], "male": [0, 0, 1, 1]})
    >>> def cost(x):
    ...     return 100 + 50 * x.smoker + 20 * x.male
    >>> discrimination_free_price(cost, {"smoker": [0, 1]}, book, protected="male").tolist()
    [110.0, 160.0]
    """
    game = Game(predict, x, background, weights)
    hidden = list(protected) if pd.api.types.is_list_like(protected) else [protected]
    if not hidden or any(name not in game.features for name in hidden):
        raise ValueError(f"protected: got {protected!r}. Name one or more of {game.features}.")
    game.x = game.x.drop(columns=hidden, errors="ignore")
    # Only the distinct protected values matter: often two rows in place of thousands.
    groups = game.background.groupby(hidden, dropna=False, observed=True).ngroup().to_numpy()
    game.background = game.background.iloc[np.unique(groups, return_index=True)[1]]
    game.weights = np.bincount(groups, game.weights).astype(float)
    allowed = np.array([[name not in hidden for name in game.features]])
    return pd.Series(game.means(allowed)[0], index=game.x.index)
