import matplotlib.pyplot as plt
import numpy as np
import pytest
from pytest import approx
from scipy import stats

from lib.data import load
from lib.distributions import GEV, Exponential, Gamma, Poisson
from lib.estimation import fit
from lib.plots import plot_fit

X = load("data_set_b")["payment"].to_numpy()


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_complete_data_use_the_usual_plotting_positions():
    axes, p = plot_fit(fit(Exponential, X)), (np.arange(20) + 0.5) / 20
    law = stats.expon(0, X.mean())
    assert approx(np.array([law.cdf(X), p])) == axes[1, 0].lines[0].get_xydata().T
    assert approx(np.array([law.ppf(p), X])) == axes[1, 1].lines[0].get_xydata().T


def test_the_right_law_lies_on_truncated_and_censored_data():
    rng = np.random.default_rng(1)
    loss, deductible = rng.gamma(2, 5, 20_000), rng.choice([2, 6], 20_000)
    loss, deductible = loss[loss > deductible], deductible[loss > deductible]
    limit = rng.choice([12, 20], loss.size)
    result = fit(Gamma, np.minimum(loss, limit), truncated_at=deductible, censored=loss > limit)
    density, _, pp, qq = plot_fit(result).flat
    assert pp.lines[0].get_xdata() == approx(pp.lines[0].get_ydata(), abs=0.015)
    assert qq.lines[0].get_xdata() == approx(qq.lines[0].get_ydata(), rel=0.03)
    heights, edges, _ = density.patches[0].get_data()
    truth = stats.gamma(2, 0, 5)
    assert heights @ np.diff(edges) == approx(1 - truth.sf(20) / truth.sf(2), abs=0.01)
    x, curve = density.lines[0].get_data()
    assert curve == approx(truth.pdf(x) / truth.sf(2), rel=0.05)


def test_bands_become_bars():
    c = load("data_set_c")
    result = fit(Gamma, c["lower"], upper=c["upper"], weights=c["count"])
    heights, edges, _ = plot_fit(result, log=False)[0, 0].patches[0].get_data()
    assert 227 * heights * np.diff(edges) == approx(c["count"][:-1].to_numpy())


def test_counts_average_over_exposure():
    axes = plot_fit(fit(Poisson, [0, 1, 0, 2], exposure=[1, 0.5, 2, 2.5]))
    assert axes[0, 0].lines[0].get_ydata()[0] == approx(np.exp([-0.5, -0.25, -1, -1.25]).mean())


def test_bad_requests():
    with pytest.raises(ValueError, match="positive"):
        plot_fit(fit(GEV, np.log(X) - 6), log=True)
    with pytest.raises(ValueError, match="kind"):
        plot_fit(fit(Gamma, X), ax=plt.gca())
    with pytest.raises(ValueError, match="results of fit"):
        plot_fit(Gamma(1, 1))
