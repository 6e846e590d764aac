"""`ARMA` against R, closed forms and its own defining identities."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lib.series import ARMA

inverse_roots = st.lists(st.integers(-9, 9).map(lambda k: k / 10), max_size=3)


def from_roots(ar, ma):
    return ARMA(-np.atleast_1d(np.poly(ar))[1:], np.atleast_1d(np.poly(ma))[1:], sigma2=2)


def test_correlations_agree_with_r():
    # ARMAacf(c(0.5, -0.3), c(0.4, 0.2), 4), and with pacf = TRUE
    model = ARMA([0.5, -0.3], [0.4, 0.2])
    assert model.acf(4).tolist() == pytest.approx(
        [1, 0.61129, 0.107258, -0.129758, -0.0970565], abs=1e-6
    )
    assert model.pacf(4).tolist() == pytest.approx(
        [0.61129, -0.425367, 0.0717535, 0.0557089], abs=1e-6
    )


def test_seasonal_factors_multiply():
    rho = ARMA(ma=-0.5, sar=0.8, period=12).acf(25)
    assert rho[[1, 2, 11, 12, 13, 24]].tolist() == pytest.approx([-0.4, 0, -0.32, 0.8, -0.32, 0.64])
    assert ARMA(ma=0.5, sma=0.2, period=3).ma.tolist() == pytest.approx([0.5, 0, 0.2, 0.1])


@given(inverse_roots, inverse_roots)
def test_weights_invert_each_other_and_give_the_autocovariance(ar, ma):
    model = from_roots(ar, ma)
    psi = model.psi(600).to_numpy()
    assert model.causal and model.invertible
    assert np.convolve(psi, model.pi(9))[:10] == pytest.approx(np.eye(10)[0], abs=1e-9)
    expected = [2 * psi[h:] @ psi[: 601 - h] for h in range(3)]
    assert model.autocovariance(2).tolist() == pytest.approx(expected, rel=1e-7, abs=1e-9)


@given(inverse_roots, inverse_roots, st.sampled_from([[1], [-0.35], [0.5 + 0.5j, 0.5 - 0.5j]]))
def test_a_common_factor_cancels(ar, ma, common):
    reduced = from_roots(ar + common, ma + common).reduced()
    assert reduced.ar.size <= len(ar) and reduced.ma.size <= len(ma)
    assert reduced.psi(6).tolist() == pytest.approx(from_roots(ar, ma).psi(6).tolist(), abs=1e-4)


@pytest.mark.parametrize("ar", [[1], [-1], [-2], [0.7, 0.3], [2, -1], [3, -3, 1], [0.6, -1]])
def test_a_root_on_or_inside_the_circle_is_not_causal(ar):
    assert not ARMA(ar).causal and not ARMA(ma=-np.array(ar)).invertible
    for method in (ARMA(ar).acf, ARMA(ar).rvs):
        with pytest.raises(ValueError, match="not causal"):
            method(5)


def test_zero_coefficients_add_no_roots():
    assert ARMA([0.5, 0], 0).ar_roots.tolist() == [2] and ARMA(0, 0).ma_roots.size == 0
    assert ARMA([0, 0], 0).acf(2).tolist() == [1, 0, 0]


def test_simulation_is_stationary_from_the_start():
    # An ARMA(1, 1) has variance (1 + 2 phi theta + theta^2) / (1 - phi^2) times sigma2.
    rng, model = np.random.default_rng(1), ARMA(0.95, 0.5, sigma2=4)
    first = [model.rvs(1, rng)[0] for _ in range(1500)]
    assert np.var(first) == pytest.approx(4 * 2.2 / 0.0975, rel=0.11)
    assert ARMA().rvs(5, 3).tolist() == np.random.default_rng(3).normal(size=5).tolist()


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"sar": 0.5}, "period"),
        ({"ar": [[0.5]]}, "ar: expected a list"),
        ({"ma": np.nan}, "ma: a value is missing"),
        ({"sigma2": 0}, "sigma2"),
    ],
)
def test_bad_input_is_explained(arguments, message):
    with pytest.raises(ValueError, match=message):
        ARMA(**arguments)


@pytest.mark.parametrize("common", [[0.7] * 4, [-0.9] * 6, [0.5 + 0.5j, 0.5 - 0.5j] * 4])
def test_a_repeated_common_factor_cancels(common):
    reduced = from_roots([0.3, *common], [-0.4, *common]).reduced()
    assert [*reduced.ar, *reduced.ma] == pytest.approx([0.3, 0.4])


@pytest.mark.parametrize("roots", [[0.99] * 4, [0.999] * 3, [0.999] * 4])
def test_a_variance_that_rounding_decides_is_refused(roots):
    with pytest.raises(ValueError, match="near the unit circle"):
        from_roots(roots, []).acf(3)
