"""Shapley's axioms, and the identities that tie the explanations together."""

from itertools import combinations, permutations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from lib.learning import decompose, discrimination_free_price, partial_dependence, shapley_values

seeds, widths = st.integers(0, 10**6), st.integers(1, 4)
METHODS = ["exact", "permutation", "kernel"]
BOOK = pd.DataFrame({"area": ["A", "B", "B"], "age": [20, 40, 60]}, index=[7, 8, 9])


def problem(seed, p):
    """A model with interactions of every order, a point, and a weighted, correlated background."""
    rng = np.random.default_rng(seed)
    slopes, background = rng.normal(size=(p, 3)), rng.normal(size=(6, p)) + rng.normal(size=(6, 1))
    return lambda x: np.sin(x @ slopes).sum(axis=1), rng.normal(size=p), background, rng.random(6)


def worth(model, x, background, weights, known):
    rows = background.copy()
    rows[:, list(known)] = x[list(known)]
    return np.average(model(rows), weights=weights)


def tariff(rows):
    return rows["age"] * np.where(rows["area"] == "A", 2, 1)


def total(rows):
    return rows.sum(axis=1)


@given(seeds, widths)
def test_exact_values_are_the_mean_over_all_orders(seed, p):
    model, x, background, weights = case = problem(seed, p)
    gains = [[] for _ in range(p)]
    for order in permutations(range(p)):
        for k, j in enumerate(order):
            gains[j].append(worth(*case, order[: k + 1]) - worth(*case, order[:k]))
    found = shapley_values(model, x, background, weights=weights)
    assert_allclose(found.iloc[0], np.mean(gains, axis=1), atol=1e-12)


@pytest.mark.parametrize("method", METHODS)
@given(seeds, widths)
def test_efficiency_and_linearity(method, seed, p):
    (f, x, background, weights), g = problem(seed, p), problem(seed + 1, p)[0]

    def explain(model):
        return shapley_values(model, x, background, weights=weights, method=method, rng=1).iloc[0]

    gap = f(x[None])[0] - np.average(f(background), weights=weights)
    assert explain(f).sum() == pytest.approx(gap, abs=1e-10)
    assert_allclose(explain(lambda x: f(x) - 3 * g(x)), explain(f) - 3 * explain(g), atol=1e-10)


def test_symmetry_and_dummy():
    found = shapley_values(lambda x: x[:, :3].prod(axis=1), [2, 2, 2, 9], np.ones((1, 4)))
    assert_allclose(found.iloc[0], [7 / 3, 7 / 3, 7 / 3, 0], atol=1e-12)


@pytest.mark.parametrize("method", METHODS[1:])
def test_samplers_converge_and_repeat(method):
    model, x, background, _ = problem(3, 7)
    found = [shapley_values(model, x, background, method=method, samples=8000, rng=0) for _ in "ab"]
    assert_allclose(found[0], shapley_values(model, x, background), atol=0.02)
    assert found[0].equals(found[1])


@pytest.mark.parametrize("method", METHODS[1:])
def test_samplers_are_exact_for_pairwise_models_of_many_features(method):
    x = np.linspace(-1, 2, 70)
    found = shapley_values(lambda x: total(x) ** 2, x, np.zeros((1, 70)), method=method, rng=0)
    assert_allclose(found.iloc[0], x * x.sum(), atol=1e-8)


def test_a_large_constant_does_not_swamp_the_shares():
    found = shapley_values(lambda x: 2.0**50 + total(x), [1, 2, 3], [[0, 0, 0]])
    assert_allclose(found.iloc[0], [1, 2, 3])


def test_observational_values_credit_a_correlated_feature():
    corners, chances = [[0, 0], [0, 1], [1, 0], [1, 1]], [4, 1, 1, 4]
    found = shapley_values(
        lambda x: x[:, 0], [1, 1], corners, weights=chances, value="observational"
    )
    assert_allclose(found.iloc[0], [0.35, 0.15])


@given(seeds, widths)
def test_the_decomposition_gives_partial_dependence_and_shapley_values(seed, p):
    model, x, background, weights = case = problem(seed, p)
    terms = decompose(model, x, background, weights=weights).iloc[0]
    teams = [set()] + [set(map(int, name.split(":"))) for name in terms.index[1:]]
    for known in (S for size in range(1, p + 1) for S in combinations(range(p), size)):
        within = terms[[team <= set(known) for team in teams]].sum()
        curve = partial_dependence(model, {j: x[j] for j in known}, background, weights=weights)
        assert_allclose([within, curve[0]], worth(*case, known), atol=1e-12)
    shares = [sum(terms.iloc[k] / len(T) for k, T in enumerate(teams) if j in T) for j in range(p)]
    assert_allclose(
        shapley_values(model, x, background, weights=weights).iloc[0], shares, atol=1e-12
    )


@given(seeds)
def test_terms_in_protected_features_average_to_zero_and_the_rest_are_the_fair_price(seed):
    model, x, background, weights = problem(seed, 4)
    rows = background.copy()
    rows[:, 2:] = x[2:]
    terms = decompose(model, rows, background, weights=weights)
    touched = terms.filter(regex="[01]")
    assert weights @ total(touched) == pytest.approx(0, abs=1e-12)
    price = discrimination_free_price(model, rows, background, protected=[0, 1], weights=weights)
    assert_allclose(price, total(terms) - total(touched), atol=1e-12)
    assert_allclose(price, worth(model, x, background, weights, [2, 3]), atol=1e-12)


def test_a_low_order_keeps_the_same_terms():
    case = problem(0, 4)[:3]
    assert_allclose(decompose(*case, order=2), decompose(*case).iloc[:, :11])


@pytest.mark.parametrize("x", [BOOK.loc[7], BOOK.loc[[7], ["age", "area"]], ["A", 20]])
def test_a_row_with_text_may_come_in_any_form(x):
    # By hand: no feature is worth 140/3, area 80, age 80/3, and both 40.
    assert_allclose(shapley_values(tariff, x, BOOK), [[70 / 3, -30]])


def test_categories_keep_the_codes_of_the_background():
    book, x = BOOK.astype({"area": "category"}), pd.DataFrame({"area": ["B"]}, dtype="category")
    assert partial_dependence(lambda rows: rows["area"].cat.codes, x, book)[0] == pytest.approx(1)


@pytest.mark.parametrize("protected", ["area", ["area"], {"area"}, np.array(["area"])])
def test_fair_prices_keep_the_index_and_need_no_protected_column(protected):
    price = discrimination_free_price(tariff, BOOK[["age"]], BOOK, protected=protected)
    pd.testing.assert_series_equal(price, BOOK["age"] * 4 / 3, check_names=False)


def test_a_protected_value_of_x_is_never_looked_at():
    book, x = BOOK.astype({"area": "category"}), {"area": "unknown", "age": 30}
    assert_allclose(discrimination_free_price(tariff, x, book, protected="area"), 40)


def test_one_stands_for_true_in_a_boolean_column():
    book = pd.DataFrame({"garage": [True, False, False, False]})
    assert_allclose(shapley_values(lambda x: 100 * ~x["garage"], {"garage": 1}, book), -75)


def test_partial_dependence_takes_a_column():
    assert_allclose(partial_dependence(tariff, BOOK["age"], BOOK), [80 / 3, 160 / 3, 80])


@pytest.mark.parametrize("unit", [1e-320, 1e308])
def test_weights_may_be_in_any_unit(unit):
    found = shapley_values(tariff, ["A", 20], BOOK, weights=[unit] * 3)
    assert_allclose(found, [[70 / 3, -30]])


def test_more_rows_than_one_call_takes():
    x, background = np.random.default_rng(0).normal(size=(2, 300, 2))
    assert_allclose(shapley_values(total, x, background), x - background.mean(axis=0), atol=1e-12)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"predict": 3}, "predict: expected a function"),
        ({"predict": lambda x: np.ones((len(x), 2))}, "one number for each row"),
        ({"predict": lambda x: np.full(len(x), np.nan)}, "predict: a value is missing"),
        ({"x": BOOK[["age"]]}, "lacks"),
        ({"x": BOOK.assign(claims=0)}, "no column"),
        ({"x": [1, 2, 3]}, "rows of 2 features"),
        ({"x": None}, "x: expected"),
        ({"x": [["A", 20], ["B"]]}, "equally long rows"),
        ({"x": [{"area": "A", "age": 20}]}, "DataFrame"),
        ({"x": {"area": ["A"], "age": [20, 30]}}, "x: the columns differ"),
        ({"x": {"area": "A", "age": "20"}}, "'age' is text in only one"),
        ({"x": {"area": 1, "age": 20}}, "'area' is text in only one"),
        ({"predict": lambda x: tariff(x).sort_values()}, "order of the rows"),
        ({"predict": lambda x: tariff(x)[::-1], "value": "observational"}, "order of the rows"),
        ({"background": BOOK[:0]}, "empty"),
        ({"background": BOOK[["age", "age"]]}, "repeated"),
        ({"background": BOOK[1:].astype({"area": "category"})}, "new category"),
        ({"weights": [1, 2]}, "weights"),
        ({"weights": [0, 0, 0]}, "weights"),
        ({"weights": [1, -1, 1]}, "negative"),
        ({"weights": pd.Series([1, 2, 3])}, "indexes"),
        ({"method": "tree"}, "method"),
        ({"samples": 0}, "samples"),
        ({"value": "observational", "weights": [1, 1, 0]}, "nothing to condition on"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        shapley_values(**{"predict": tariff, "x": BOOK, "background": BOOK} | change)


def test_impossible_requests_point_to_a_way_out():
    wide = total, np.ones(40), np.zeros((1, 40))
    with pytest.raises(ValueError, match="Use method='permutation'"):
        shapley_values(*wide)
    with pytest.raises(ValueError, match="Draw more"):
        shapley_values(*wide, method="kernel", samples=10)
    with pytest.raises(ValueError, match="lower order"):
        decompose(*wide)
    with pytest.raises(ValueError, match="protected"):
        discrimination_free_price(tariff, BOOK, BOOK, protected="sex")


def test_columns_with_different_indexes_are_refused():
    x = {"area": BOOK["area"], "age": BOOK["age"].reset_index(drop=True)}
    with pytest.raises(ValueError, match="different indexes"):
        partial_dependence(tariff, x, BOOK)
