import numpy as np
import pytest
from numpy.testing import assert_allclose

from lib.processes import brownian_paths, sde_paths

TIMES = np.linspace(0, 1, 257)


def test_covariance_is_the_earlier_time():
    times = [0.5, 1, 3]
    assert_allclose(
        np.cov(brownian_paths(times, 100_000, 1).T), np.minimum.outer(times, times), 0.03
    )


@pytest.mark.parametrize("rho", [-1, -0.4, 0, 1])
def test_correlation_including_singular(rho):
    W = brownian_paths([0, 2], 100_000, 2, correlation=rho)
    assert_allclose(np.cov(W[:, 1].T), [[2, 2 * rho], [2 * rho, 2]], atol=0.03)


@pytest.mark.parametrize(("slope", "order"), [(None, 0.5), (lambda t, x: 0.5, 1)])
def test_strong_order(slope, order):
    W = brownian_paths(TIMES, 4000, 3)
    exact, errors = np.exp(-0.025 + 0.5 * W[:, -1]), []
    for k in (1, 16):
        X = sde_paths(
            lambda t, x: 0.1 * x,
            lambda t, x: 0.5 * x,
            1,
            TIMES[::k],
            W[:, ::k],
            diffusion_slope=slope,
        )
        errors.append(np.abs(X[:, -1] - exact).mean())
    assert np.log(errors[1] / errors[0]) / np.log(16) == pytest.approx(order, abs=0.05)


def test_coefficients_are_read_at_the_left_end():
    X = sde_paths(lambda t, x: t, lambda t, x: x, [1, 2], [1, 2, 4], [[0, 1, 3], [0, -1, -1]])
    assert X.tolist() == [[1, 3, 13], [2, 1, 5]]


def test_a_constant_matrix_mixes_the_motions():
    sigma = np.array([[1, 0, 2], [0.5, -1, 0]])
    W = brownian_paths(TIMES, 5, 4, correlation=np.eye(3))
    X = sde_paths(lambda t, x: [1, -2], lambda t, x: sigma, [10, 20], TIMES, W)
    assert_allclose(X, [10, 20] + np.outer(TIMES, [1, -2]) + W @ sigma.T)


def one(t, x):
    return 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: brownian_paths([0, 1, 1]), "not later"),
        (lambda: brownian_paths(1), "list of times"),
        (lambda: brownian_paths([1], correlation=1.2), "semi-definite"),
        (lambda: brownian_paths([1], correlation=[[1, 0.5], [0, 1]]), "symmetric"),
        (lambda: sde_paths(one, one, 0, [0, 1], [[0, 1, 2]]), "2 columns"),
        (lambda: sde_paths(0.1, one, 0, [0, 1], [[0, 1]]), "drift: expected a function"),
        (lambda: sde_paths(one, lambda t, x: x, [1, 1], [0, 1], np.ones((3, 2, 2))), "diffusion:"),
        (lambda: sde_paths(one, lambda t, x: x**0.5, 1, [0, 1, 2], [[0, -9, 0]]), "at t = 2"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_coefficient_that_writes_to_its_argument_leaves_the_path_alone():
    def root(t, x):
        x[x < 0] = 0
        return np.sqrt(x)

    # The first step overshoots to 1 + 1 - 3, and then only the drift of 1 acts.
    path = sde_paths(lambda t, x: 1, root, 1, [0, 1, 2], [[0, -3, 5]])
    assert path.tolist() == [[1, -1, 0]]


@pytest.mark.parametrize("value", [None, 1j, "0.05"])
def test_a_coefficient_must_return_real_numbers(value):
    with pytest.raises(ValueError, match="drift: expected"):
        sde_paths(lambda t, x: value, lambda t, x: 1, 0, [0, 1], [[0, 1]])
