"""The claim-frequency models that part 8 builds one by one, ready to refit for comparison."""

from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from lib._validate import (
    as_floats,
    as_non_negative,
    as_positive,
    one_of,
    refuse,
    same_length,
    shared_index,
)


def frequency_model(
    kind: str, features: pd.DataFrame, claims: ArrayLike, exposure: ArrayLike
) -> Any:
    """Fit a scikit-learn pipeline whose `predict` gives claims per unit of exposure.

    `kind` is "constant", "GLM", "additive", "forest" or "boosting". Columns that are not numeric
    are taken as categories. The settings are those that part 8 chooses for 20,000 motor policies,
    with exposure in years: on other data they are a starting point, to be tuned again. The
    penalties are per unit of exposure, so exposure in days would make them 365 times as strong.

    >>> policies = pd.DataFrame({"age": [20, 40, 60], "area": ["A", "B", "A"]})
    >>> frequency_model("constant", policies, [1, 0, 2], [1, 2, 3]).predict(policies)
    array([0.5, 0.5, 0.5])
    """
    from sklearn.compose import make_column_transformer
    from sklearn.dummy import DummyRegressor
    from sklearn.ensemble import HistGradientBoostingRegressor, RandomForestRegressor
    from sklearn.linear_model import PoissonRegressor
    from sklearn.pipeline import Pipeline
    from sklearn.preprocessing import OneHotEncoder, SplineTransformer, StandardScaler

    newton = {"solver": "newton-cholesky", "tol": 1e-8}
    trees = {"min_samples_leaf": 100, "random_state": 0}
    recipes = {
        "constant": ("passthrough", DummyRegressor()),
        "GLM": (StandardScaler(), PoissonRegressor(alpha=0.01, **newton)),
        "additive": (SplineTransformer(n_knots=30), PoissonRegressor(alpha=0.001, **newton)),
        "forest": (
            "passthrough",
            RandomForestRegressor(100, criterion="poisson", max_features=0.5, **trees),
        ),
        "boosting": (
            "passthrough",
            HistGradientBoostingRegressor(
                loss="poisson", max_depth=3, max_iter=50, early_stopping=False, **trees
            ),
        ),
    }
    one_of("kind", kind, *recipes)
    if not isinstance(features, pd.DataFrame) or features.empty:
        raise ValueError("features: expected a DataFrame with a row for each policy.")
    # scikit-learn would read a number as a column's position.
    unnamed = features.columns.duplicated() | [not isinstance(name, str) for name in features]
    refuse("features", unnamed, "a column's name is repeated or is not text", "Rename it.")
    shared_index(features=features, claims=claims, exposure=exposure)
    gaps, count, time = same_length(
        features=features.isna().any(axis=1).to_numpy(),
        claims=as_non_negative("claims", claims),
        exposure=as_positive("exposure", exposure),
    )
    refuse("features", gaps, "a row has a missing value", "Fill it in or remove the row.")
    if dates := list(features.select_dtypes(["datetime", "datetimetz", "timedelta"])):
        raise ValueError(f"features: {dates} hold dates or durations. Convert them to years.")
    numbers = features.infer_objects().select_dtypes("number")
    as_floats("features", numbers)
    if not count.any():
        raise ValueError("claims: there are none, so no rate can be learnt. Add experience.")
    recode, model = recipes[kind]
    categories = [name for name in features if name not in numbers]
    columns = make_column_transformer(
        (OneHotEncoder(sparse_output=False), categories), (recode, list(numbers))
    )
    pipeline = Pipeline([("columns", columns), ("model", model)])
    return pipeline.fit(features, count / time, model__sample_weight=time)
