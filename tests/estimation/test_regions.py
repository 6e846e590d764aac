import numpy as np
import pandas as pd
import pytest

from lib.estimation import confidence_region, wald_interval


@pytest.mark.parametrize(("shape", "covariance"), [("ellipse", 1.5), ("rectangle", 0)])
def test_a_region_holds_its_share_of_a_normal_law_and_its_outline_has_its_area(shape, covariance):
    cov = [[4, covariance], [covariance, 1]]
    region = confidence_region([1, 2], cov, 0.9, shape=shape)
    points = np.random.default_rng(0).multivariate_normal([1, 2], cov, 200_000)
    assert region.contains(points).mean() == pytest.approx(0.9, abs=0.003)
    x, y = region.boundary(5000)
    assert abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2 == pytest.approx(region.area, rel=1e-6)


def test_the_ellipse_has_the_closed_form_area():
    assert confidence_region([0, 0], np.eye(2)).area == pytest.approx(2 * np.pi * np.log(20))


@pytest.mark.parametrize(
    ("cov", "message"),
    [([1, 1], "np.diag"), ([[1, 2], [2, 1]], "positive definite"), ([[0, 0], [0, 1]], "zero")],
)
def test_a_bad_covariance_is_named(cov, message):
    with pytest.raises(ValueError, match=message):
        confidence_region([0, 0], cov)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: wald_interval([1, 2], [[1], [2]]), "se: expected one value or shape"),
        (lambda: wald_interval(pd.Series([1, 2]), pd.Series([1, 2], [1, 0])), "different indexes"),
        (lambda: confidence_region([], np.eye(0)), "estimate: expected one value"),
        (
            lambda: confidence_region(pd.Series([1, 2]), pd.DataFrame(np.eye(2), [1, 0], [1, 0])),
            "different indexes",
        ),
    ],
)
def test_estimates_are_never_paired_with_the_wrong_errors(call, message):
    with pytest.raises(ValueError, match=message):
        call()
