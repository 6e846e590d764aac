"""The product integral against closed forms, on smooth, stiff and discontinuous matrices."""

from functools import reduce
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, linalg

from lib.processes import product_integral


def intensity(rates):
    matrix = np.array(rates, dtype=float)
    np.fill_diagonal(matrix, 0)
    return matrix - np.diag(matrix.sum(axis=1))


def random_intensity(rng, n=3):
    return intensity(rng.exponential(size=(n, n)))


def dying(rate):
    return lambda u: [[-rate(u), rate(u)], [0, 0]]


def sickness(x):
    ill = 4e-4 + 3.4674e-6 * np.exp(0.138155 * x)
    die = 5e-4 + 7.5858e-5 * np.exp(0.087498 * x)
    return intensity([[0, ill, die], [0.1 * ill, 0, die], [0, 0, 0]])


def test_sickness_model_at_every_age():
    x = np.linspace(0, 120, 1441)
    moved = np.exp(-1.1 * (4e-4 * x + 3.4674e-6 * np.expm1(0.138155 * x) / 0.138155))
    alive = np.exp(-5e-4 * x - 7.5858e-5 * np.expm1(0.087498 * x) / 0.087498)
    exact = np.c_[alive * (1 + 10 * moved) / 11, alive * 10 * (1 - moved) / 11, 1 - alive]
    P = product_integral(sickness, 0, x)
    assert_allclose(P[:, 0], exact, rtol=0, atol=1e-9)
    assert_allclose(P[-1, 0], exact[-1], rtol=1e-4)
    assert P.min() >= 0
    assert (P[:, 2] == [0, 0, 1]).all()


@pytest.mark.parametrize("speed", [1, 1e2, 1e4, 1e6])
def test_stiff_matrices_that_do_not_commute(speed):
    # A(u) = exp(-uK) B exp(uK) has the product integral exp(t(B - K)) exp(tK).
    B = intensity([[0, speed, 0.1], [speed / 3, 0, 0.2], [0.05, 0, 0]])
    K = 0.02 * intensity([[0, 1, 0], [0, 0, 1], [1, 0, 0]])
    times = np.array([1e-7, 1e-4, 0.3, 2, 10])
    P = product_integral(lambda u: linalg.expm(-u * K) @ B @ linalg.expm(u * K), 0, times)
    exact = [linalg.expm(t * (B - K)) @ linalg.expm(t * K) for t in times]
    assert_allclose(P, exact, rtol=0, atol=1e-8)


@given(st.lists(st.integers(1, 199), max_size=6, unique=True), st.integers(0, 99), st.booleans())
def test_piecewise_constant_with_and_without_breaks(places, seed, declared):
    rng = np.random.default_rng(seed)
    breaks = np.sort(places) / 199.7 * 3
    blocks = [random_intensity(rng) for _ in range(len(breaks) + 1)]
    steps = [linalg.expm(h * M) for h, M in zip(np.diff([0, *breaks, 3]), blocks, strict=True)]
    P = product_integral(
        lambda u: blocks[np.searchsorted(breaks, u)], 0, 3, breaks=breaks if declared else ()
    )
    assert_allclose(P, reduce(np.matmul, steps), rtol=0, atol=1e-9)


@pytest.mark.parametrize("size", [1e-9, 1e-7, 1e-5, 1e-2, 1e3, 1e7])
@pytest.mark.parametrize("age", [1e-9, 0.01, 60, 65, 67.123456, 119.9999])
def test_undeclared_jump_on_a_trend(size, age):
    t = np.array([30, 65, 65.001, 80, 120])
    P = product_integral(dying(lambda u: 1e-4 * np.exp(0.05 * u) + size * (u >= age)), 0, t)
    hazard = 2e-3 * np.expm1(0.05 * t) + size * np.maximum(t - age, 0)
    assert_allclose(P[:, 0, 0], np.exp(-hazard), rtol=0, atol=1e-8)


@given(st.floats(0, 119))
def test_a_pulse_of_three_months_in_a_lifetime_is_found(age):
    P = product_integral(dying(lambda u: 0.01 + 2 * (age <= u < age + 0.25)), 0, 120)
    assert P[0, 0] == pytest.approx(np.exp(-1.7), abs=1e-9)


def test_a_shorter_pulse_is_right_when_declared():
    A = dying(lambda u: 1e3 * (65 <= u <= 65.001))
    assert product_integral(A, 0, 120, breaks=[65.001, 65, 500])[0, 0] == pytest.approx(1 / np.e)


def test_life_table_by_steps_and_by_straight_lines():
    ages, rates = np.arange(101), 1e-4 * 1.08 ** np.arange(101)
    steps = product_integral(dying(lambda u: rates[:100][int(u)]), 0, 100)
    lines = product_integral(dying(lambda u: np.interp(u, ages, rates)), 0, 100)
    assert steps[0, 0] == pytest.approx(np.exp(-rates[:100].sum()), abs=1e-9)
    assert lines[0, 0] == pytest.approx(np.exp(-np.trapezoid(rates)), abs=1e-9)


@pytest.mark.parametrize("shape", [0.3, 0.5, 1.5])
def test_weibull_hazard_with_its_singularity_at_zero(shape):
    t = np.array([1e-6, 0.5, 3])
    P = product_integral(dying(lambda u: shape * u ** (shape - 1)), 0, t)
    assert_allclose(P[:, 0, 0], np.exp(-(t**shape)), rtol=0, atol=1e-8)


@pytest.mark.parametrize("amount", [1, 1e6, 1e18])
def test_van_loan_block_in_any_currency(amount):
    def block(u):
        payments = amount * np.diag([-0.2, 1, 0] if u < 65 else [1, 1, 0])
        return np.block(
            [[sickness(u) - 0.03 * np.eye(3), payments], [np.zeros((3, 3)), sickness(u)]]
        )

    units = np.repeat([1, amount], 3)
    exact = np.eye(6)
    for a, b in pairwise([40, 65 - 1e-12, 100]):
        exact = integrate.solve_ivp(
            lambda u, y: (y.reshape(6, 6) @ (units[:, None] * block(u) / units)).ravel(),
            (a, b), exact.ravel(), "DOP853", rtol=1e-13, atol=1e-14,
        ).y[:, -1].reshape(6, 6)  # fmt: skip
    assert_allclose(units[:, None] * product_integral(block, 40, 100) / units, exact, atol=1e-9)


def test_rotation_and_a_decay_that_is_undone():
    c, s = np.cos(450), np.sin(450)
    assert_allclose(product_integral(lambda u: [[0, u], [-u, 0]], 0, 30), [[c, s], [-s, c]], 1e-8)
    assert product_integral(lambda u: [[u - 20]], 0, 40)[0, 0] == pytest.approx(1, abs=1e-8)


@given(st.integers(0, 999), st.floats(0, 4))
def test_chapman_kolmogorov_and_stochastic_rows(seed, middle):
    rng = np.random.default_rng(seed)
    first, second = random_intensity(rng, 4), random_intensity(rng, 4)

    def A(u):
        return first * np.sin(3 * u) ** 2 + second * abs(u - 1)

    early, whole = product_integral(A, -1, [middle, 4])
    assert_allclose(early @ product_integral(A, middle, 4), whole, rtol=0, atol=1e-9)
    assert_allclose(whole.sum(axis=1), 1, rtol=1e-14)


def test_times_in_any_order_and_shape():
    t = np.array([[3, 1], [1, 2.5]])
    assert_allclose(product_integral(lambda u: [[u]], 1, t)[..., 0, 0], np.exp((t**2 - 1) / 2))
    assert product_integral(sickness, 5, []).shape == (0, 3, 3)
    assert (product_integral(sickness, 5, 5) == np.eye(3)).all()


def test_a_function_that_reuses_its_array():
    buffer = np.zeros((1, 1))

    def A(u):
        buffer[0, 0] = u
        return buffer

    assert product_integral(A, 0, 2)[0, 0] == pytest.approx(np.exp(2), rel=1e-10)


@pytest.mark.parametrize(
    ("A", "s", "t", "message"),
    [
        (np.eye(2), 0, 1, "function of time"),
        (lambda u: 0.1, 0, 1, "square matrix"),
        (lambda u: np.ones((2, 3)), 0, 1, "square matrix"),
        (lambda u: np.eye(2 if u < 0.5 else 3), 0, 1, "square matrix"),
        (lambda u: [[np.nan if u > 0.5 else 1]], 0, 1, r"A\(0.50\d*\).*NaN"),
        (lambda u: [[1j]], 0, 1, "complex"),
        (sickness, 2, [3, 1], "before s"),
        (sickness, [0, 1], 3, "one time"),
        (sickness, 0, np.inf, "infinite"),
        (lambda u: [[1000]], 0, 1, "overflows"),
        (lambda u: [[1000 + u]], 0, 1, "overflows"),
        (lambda u: [[-1 / (100 - u)]], 0, 100, "unbounded"),
        (lambda u: [[-1 / u]], 0, 1, "unbounded"),
    ],
)
def test_refusals(A, s, t, message):
    with pytest.raises(ValueError, match=message):
        product_integral(A, s, t)
