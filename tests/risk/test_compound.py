import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from lib.distributions import (
    Binomial,
    Discrete,
    Exponential,
    Gamma,
    Geometric,
    Lognormal,
    Mixture,
    NegativeBinomial,
    Normal,
    Pareto,
    Poisson,
    Policy,
    Uniform,
    ZeroModified,
    ZeroTruncated,
)
from lib.risk import GridWarning, compound, discretise, expected_shortfall, value_at_risk

pytestmark = pytest.mark.filterwarnings("error::lib.risk.GridWarning")
METHODS = ("fft", "panjer", "convolution")
ONE, ONE_OR_TWO = Discrete([1], [1]), Discrete([1, 2], [0.5, 0.5])

plain_counts = st.one_of(
    st.builds(Poisson, st.floats(0.01, 30)),
    st.builds(NegativeBinomial, st.floats(0.3, 20), st.floats(0.01, 8)),
    st.builds(Binomial, st.integers(1, 40), st.floats(0.01, 1)),
)
counts = st.one_of(
    plain_counts,
    st.builds(ZeroTruncated, plain_counts),
    st.builds(ZeroModified, plain_counts, st.floats(0, 0.99)),
)
weights = st.lists(st.integers(0, 9), min_size=2, max_size=7).filter(lambda w: any(w[1:]))
tables = weights.map(lambda w: Discrete(range(len(w)), np.divide(w, sum(w))))


@given(counts, tables)
def test_the_methods_agree_and_have_the_moments_of_the_model(count, size):
    totals = [compound(count, size, method=method) for method in METHODS]
    mean = count.mean() * size.mean()
    variance = count.mean() * size.var() + count.var() * size.mean() ** 2
    for total in totals:
        assert total.cdf(total.values) == pytest.approx(totals[2].cdf(total.values), abs=1e-9)
        assert total.probs @ total.values == pytest.approx(mean, rel=1e-7)
        assert total.var() == pytest.approx(variance, rel=1e-9, abs=1e-9)
        assert total.moment(4) == pytest.approx(total.probs @ total.values**4, rel=1e-3)


@pytest.mark.parametrize("method", [None, *METHODS])
@pytest.mark.parametrize(
    ("count", "size", "x", "expected"),
    [  # mpmath, or convolution in integers
        (Poisson(1000), ONE_OR_TWO, 1550, 0.843729197358),
        (Poisson(744), ONE_OR_TWO, 1150, 0.788852186391),
        (Binomial(100, 0.95), Discrete([1, 2, 10], [0.5, 0.3, 0.2]), 300, 0.578112244398),
        (Binomial(100, 0.95), Discrete([1, 2, 10], [0.5, 0.3, 0.2]), 350, 0.943311611722),
        (Binomial(50, 1), ONE_OR_TWO, 77, stats.binom.cdf(27, 50, 0.5)),
        (ZeroModified(Poisson(800), 0.3), ONE, 810, 0.3 + 0.7 * stats.poisson.cdf(810, 800)),
    ],
)
def test_underflow_and_instability_do_no_harm(count, size, x, expected, method):
    assert compound(count, size, method=method).cdf(x) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("method", [None, "panjer"])
def test_a_poisson_mean_of_100_000(method):
    twos = np.arange(48_000, 52_000)
    expected = stats.poisson.pmf(twos, 5e4) @ stats.poisson.cdf(150_500 - 2 * twos, 5e4)
    total = compound(Poisson(1e5), ONE_OR_TWO, method=method)
    assert total.cdf(150_500) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("rate", [0.01, 50, 1000, 1e5])
@pytest.mark.parametrize(("shape", "scale"), [(0.2, 1e-9), (2, 2), (40, 1e12)])
def test_the_chosen_grid_against_the_poisson_gamma_series(rate, shape, scale):
    total = compound(Poisson(rate), Gamma(shape, scale))
    n = np.arange(max(1, int(rate - 9 * rate**0.5)), rate + 9 * rate**0.5 + 20)
    x = value_at_risk(total, 0.995) + total.step / 2
    tail = stats.poisson.pmf(n, rate) @ stats.gamma.sf(x / scale, n * shape)
    assert total.sf(x) == pytest.approx(tail, rel=0.005)
    assert total.probs @ total.values == pytest.approx(rate * shape * scale, rel=2e-4)


@pytest.mark.parametrize("method", METHODS)
def test_a_negative_binomial_count_with_claims_of_zero(method):
    total = compound(NegativeBinomial(5, 5), Exponential(1), step=1, method=method)
    assert total.cdf(5) == pytest.approx(0.64669941473, abs=1e-10)  # actuar's aggregateDist


@pytest.mark.parametrize("method", METHODS)
def test_a_short_grid_is_reported_and_right_as_far_as_it_goes(method):
    with pytest.warns(GridWarning, match="too short"):
        total = compound(Poisson(100), Exponential(10), step=1, points=1024, method=method)
    assert total.cdf([500, 1000]) == pytest.approx([2.15756147e-5, 0.516689973066], abs=1e-10)
    assert total.mean() == pytest.approx(100 / (2 * np.sinh(0.05)))
    for question in (lambda: total.ppf(0.995), lambda: total.cdf(2000), lambda: total.lev(2000)):
        with pytest.raises(ValueError, match="beyond the grid"):
            question()
    whole = compound(Poisson(100), Exponential(10), step=1)
    assert whole.ppf(0.995) == 1392
    assert expected_shortfall(total, 0.5) == pytest.approx(expected_shortfall(whole, 0.5))
    assert (total.rvs(4000, rng=1) > 1023).mean() == pytest.approx(total.beyond, abs=0.03)


def test_a_grid_that_misses_everything_holds_nothing():
    with pytest.warns(GridWarning, match="too short"):
        total = compound(Poisson(1000), ONE_OR_TWO, points=64, method="fft")
    assert total.cdf(63) < 1e-11


def test_a_coarse_step_is_reported():
    for rule in ("rounding", "mean-preserving"):
        with pytest.warns(GridWarning, match="too coarse"):
            compound(Poisson(5), Exponential(1), step=50, discretisation=rule)
    with pytest.warns(GridWarning, match="too coarse"):
        compound(Poisson(1e4), Exponential(1), points=256)


def test_a_heavy_tail_keeps_its_mean_and_shortfall():
    with warnings.catch_warnings(action="ignore", category=GridWarning):
        one = compound(ONE, Pareto(1.2, 1), step=0.01, points=2**15)
        wild = compound(Poisson(2), Pareto(0.9, 1), step=0.1, points=2**15)
    assert (one.mean(), one.var()) == (pytest.approx(5, rel=1e-5), np.inf)
    assert expected_shortfall(one, 0.99) == pytest.approx(6 * 100 ** (1 / 1.2) - 1, rel=1e-5)
    assert wild.mean() == expected_shortfall(wild, 0.9) == np.inf


def test_the_bounds_enclose_the_geometric_exponential_law():
    x = np.arange(200) / 4
    exact = 1 - 0.75 * np.exp(-x / 4)
    lower, upper = (
        compound(Geometric(3), Exponential(1), step=0.25, discretisation=rule).cdf(x)
        for rule in ("lower", "upper")
    )
    assert (lower <= exact + 1e-12).all() and (exact <= upper).all()


def test_atoms_stay_on_the_grid():
    assert compound(Poisson(1), Discrete([0.1, 0.25], [0.5, 0.5])).pmf(0.3) == pytest.approx(
        np.exp(-1) / 48
    )
    layer = Policy(deductible=1e4, limit=3333.3).payment(Pareto(2, 1e3))
    assert value_at_risk(compound(Poisson(2), layer), 0.995) == pytest.approx(3333.3, rel=1e-12)
    off_any_grid = compound(Poisson(300), Discrete([1, np.pi], [0.5, 0.5]))
    assert off_any_grid.probs @ off_any_grid.values == pytest.approx(150 * (1 + np.pi), rel=1e-4)


def test_per_loss_and_per_payment_give_one_total():
    policy, loss = Policy(deductible=500, limit=4000, coinsurance=0.8), Lognormal(6, 1)
    per_loss = compound(Poisson(20), policy.payment(loss), step=10)
    payments = Poisson(20 * loss.sf(500))
    per_payment = compound(payments, policy.payment(loss, per="payment"), step=10)
    x = np.arange(0, 30_000, 500)
    assert per_loss.cdf(x) == pytest.approx(per_payment.cdf(x), abs=1e-9)


def test_a_total_is_a_law_like_any_other():
    total, k = compound(Poisson(4), ONE), np.arange(60)
    chances = stats.poisson.pmf(k, 4)
    assert total.lev(5, 2) == pytest.approx(np.minimum(k, 5) ** 2 @ chances)
    assert total.moment(0.5) == pytest.approx(k**0.5 @ chances)
    assert total.skewness() == pytest.approx(0.5)
    assert (total.cdf(1e9), total.sf(-1), total.pmf(2.5), total.ppf(1)) == (1, 1, 0, np.inf)
    ceded = Policy(deductible=5).payment(total)
    assert ceded.mean() == pytest.approx(np.maximum(k - 5, 0) @ chances)
    assert ceded.ppf(0.99) == stats.poisson.ppf(0.99, 4) - 5
    assert compound(Poisson(2), total).var() == pytest.approx(2 * 20)
    mixed = compound(Mixture([Poisson(1), Poisson(9)], [0.5, 0.5]), ONE)
    assert mixed.pmf(3) == pytest.approx(stats.poisson.pmf(3, [1, 9]).mean())


@pytest.mark.parametrize("method", [None, *METHODS])
def test_a_total_that_is_always_zero(method):
    for count, size in ((Poisson(0), Pareto(0.5, 1)), (Poisson(3), Discrete([0], [1]))):
        total = compound(count, size, method=method)
        assert (total.mean(), total.var(), total.cdf(0), total.ppf(0.999)) == (0, 0, 1, 0)


@pytest.mark.parametrize("method", ["translated-gamma", "translated-lognormal"])
def test_translated_laws_match_three_moments(method):
    law = compound(Poisson(3), Gamma(2, 1000), method=method)
    expected = (6000, 3 * 6e6, 3 * 24e9 / (3 * 6e6) ** 1.5)
    assert (law.mean(), law.var(), law.skewness()) == pytest.approx(expected)
    assert law.cdf(law.ppf(0.9)) == pytest.approx(0.9)
    quantiles = law.ppf(0.9 + (np.arange(10**5) + 0.5) / 10**6)
    assert expected_shortfall(law, 0.9) == pytest.approx(quantiles.mean(), rel=1e-5)


def test_simulation_across_batches():
    total = compound(Poisson(30), ONE_OR_TWO, method="simulation", rng=3)
    x = np.arange(100)
    assert total.cdf(x) == pytest.approx(compound(Poisson(30), ONE_OR_TWO).cdf(x), abs=0.006)


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("rounding", [1 / 6, 1 / 3, 1 / 3, 1 / 6]),
        ("lower", [0, 1 / 3, 1 / 3, 1 / 3]),
        ("upper", [1 / 3, 1 / 3, 1 / 3, 0]),
        ("mean-preserving", [1 / 6, 1 / 3, 1 / 3, 1 / 6]),
    ],
)
def test_discretise(method, expected):
    assert discretise(Uniform(0, 0.3), 0.1, 4, method) == pytest.approx(expected, abs=1e-11)
    atoms = discretise(Discrete([0, 0.3, 0.7], [0.2, 0.3, 0.5]), 0.1, 8, method)
    assert atoms == pytest.approx([0.2, 0, 0, 0.3, 0, 0, 0, 0.5], abs=1e-12)


@given(st.floats(0.2, 20), st.floats(0.05, 5))
def test_mean_preserving_preserves_the_mean(shape, step):
    g = discretise(Gamma(shape, 1), step, int(100 / step), "mean-preserving")
    assert g @ np.arange(g.size) * step == pytest.approx(shape, rel=1e-6)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"count": Gamma(2, 1)}, "count"),
        ({"count": 5}, "count"),
        ({"count": Discrete([0.5], [1])}, "count"),
        ({"size": [1, 2]}, "size"),
        ({"size": Normal(1, 1)}, "negative"),
        ({"step": 0}, "step"),
        ({"step": 1e-9}, "most allowed"),
        ({"points": 10**12}, "allowed"),
        ({"points": 2.5}, "points"),
        ({"method": "exact"}, "method"),
        ({"discretisation": "up"}, "discretisation"),
        ({"method": "normal", "step": 1}, "no grid"),
        ({"draws": 10}, "simulation"),
        ({"method": "simulation", "count": Poisson(1e6)}, "draws"),
        ({"method": "panjer", "count": ONE}, "class"),
        ({"method": "panjer", "step": 1e-5, "points": 2**20}, "multiplications"),
        ({"method": "normal", "size": Pareto(2, 1)}, "finite variance"),
        ({"method": "translated-gamma", "size": Pareto(3, 1)}, "finite skewness"),
        ({"method": "translated-gamma", "count": Binomial(9, 0.9), "size": ONE}, "skewness"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        compound(**{"count": Poisson(2), "size": Exponential(1), **arguments})


@pytest.mark.parametrize(
    ("count", "peer"),
    [
        (Poisson(50), stats.poisson(50)),
        (Poisson(3000), stats.poisson(3000)),
        (NegativeBinomial(200, 800), stats.nbinom(200, 0.2)),
        # With p near 1 the pgf is large all round the unit circle, not only near z = 1.
        (Binomial(400, 0.999), stats.binom(400, 0.999)),
    ],
)
def test_fft_keeps_every_frequency_that_matters(count, peer):
    total = compound(count, Discrete([3], [1]), step=1, points=2**14, method="fft")
    expected = peer.pmf(total.values / 3)
    assert np.abs(total.probs - expected).max() < 1e-10


@pytest.mark.parametrize(("size", "mu"), [(50, 1e5), (5, 2e4), (0.5, 3000)])
def test_a_large_overdispersed_portfolio_is_right_and_raises_no_false_alarm(size, mu):
    total = compound(NegativeBinomial(size, mu), Exponential(7))
    n = np.arange(1, 400_000)
    weights = stats.nbinom.pmf(n, size, size / (size + mu))
    for level in (0.5, 0.995):
        beyond = weights @ stats.gamma.sf(total.ppf(level), n, scale=7)
        assert beyond == pytest.approx(1 - level, rel=2e-3)


@pytest.mark.parametrize("count", [Poisson(1e-12), NegativeBinomial(2, 1e-10), Poisson(1e-15)])
def test_a_remote_risk_is_not_lost_in_the_rounding_of_the_transform(count):
    size = Gamma(2, 1)
    total = compound(count, size)
    assert total.sf(3) / count.mean() == pytest.approx(size.sf(3), rel=1e-3)
    assert total.stop_loss(3) / count.mean() == pytest.approx(size.stop_loss(3), rel=1e-3)


def test_a_remote_event_with_several_claims_keeps_its_stop_loss_premium():
    given = compound(ZeroTruncated(Poisson(3)), Uniform(0, 10))
    remote = compound(ZeroModified(Poisson(3), 1 - 1e-11), Uniform(0, 10))
    assert remote.stop_loss(15) / 1e-11 == pytest.approx(given.stop_loss(15), rel=1e-4)
