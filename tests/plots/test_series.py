"""The time series plots draw the right numbers."""

import matplotlib.pyplot as plt
import numpy as np
import pytest

from lib.data import load
from lib.plots import acf_pacf, correlogram, residual_panel
from lib.series import ARMA, sarima


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def spikes(ax):
    return np.array([segment[1] for segment in ax.collections[0].get_segments()])


def levels(ax):
    return sorted(line.get_ydata()[0] for line in ax.lines)


def test_a_model_is_drawn_from_lag_one_without_bands():
    left, right = acf_pacf(ARMA(ar=0.5), 3)
    assert spikes(left) == pytest.approx(np.array([[1, 0.5], [2, 0.25], [3, 0.125]]))
    assert spikes(right)[:, 1] == pytest.approx([0.5, 0, 0])
    assert levels(left) == [0] and left.get_ylim() == right.get_ylim()


def test_bands_count_only_the_values_seen():
    for ax in acf_pacf(load("soi").iloc[:101].diff(), 5):
        assert levels(ax) == pytest.approx([-0.2, 0, 0.2])


def test_the_panel_tests_on_the_right_degrees_of_freedom():
    # R: Box.test(resid(arima(rec, c(2, 0, 0))), 24, "Ljung-Box", fitdf = 2)
    axes = residual_panel(sarima(load("recruitment").to_period(), (2, 0, 0)))
    lags, p_values = axes[1, 1].lines[0].get_data()
    assert list(lags) == list(range(3, 25))
    assert p_values[-1] == pytest.approx(0.0010201, rel=1e-3)
    assert np.mean(axes[0, 0].lines[0].get_ydata() ** 2) == pytest.approx(1)


def test_a_short_series_gets_fewer_lags():
    axes = residual_panel(sarima(load("lisbon_wind")["speed"][:16], (1, 0, 0)))
    assert spikes(axes[0, 1])[-1, 0] == 8


def test_bad_input_is_explained_and_leaves_no_figure():
    with pytest.raises(ValueError, match="result of sarima"):
        residual_panel([1, 2, 3])
    with pytest.raises(ValueError, match="indexed by lag"):
        correlogram([1, 0.5])
    with pytest.raises(ValueError, match="constant"):
        acf_pacf([1] * 9, 2)
    assert not plt.get_fignums()
