"""Policy terms and mixtures against closed forms, and against the terms applied loss by loss."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from lib.distributions import (
    Discrete,
    Exponential,
    Gamma,
    Lognormal,
    Mixture,
    Normal,
    Pareto,
    Poisson,
    Policy,
    SinglePareto,
    Uniform,
    ZeroInflated,
)

LEVELS = (np.arange(200_000) + 0.5) / 200_000
LOSSES = [
    (Lognormal(1.5, 0.5), stats.lognorm.ppf(LEVELS, 0.5, scale=np.exp(1.5))),
    (Uniform(3, 12), 3 + 9 * LEVELS),
    (Normal(5, 4), stats.norm.ppf(LEVELS, 5, 4)),
    (Poisson(5), np.searchsorted(stats.poisson.cdf(np.arange(40), 5), LEVELS)),
    (Discrete([0, 4, 5, 20], [0.25] * 4), np.repeat([0, 4, 5, 20], 50_000)),
    (ZeroInflated(Uniform(0, 10), 0.5), np.maximum(20 * LEVELS - 10, 0)),
]
policies = st.builds(
    Policy,
    deductible=st.sampled_from([0, 2, 5]),
    limit=st.sampled_from([0, 3, 6, np.inf]),
    coinsurance=st.sampled_from([0.75, 1]),
    inflation=st.sampled_from([0, 0.25]),
    franchise=st.booleans(),
)


def close(expected, rel=1e-9):
    return pytest.approx(expected, rel=rel, abs=0)


@pytest.mark.parametrize(("law", "losses"), LOSSES)
@settings(max_examples=20)
@given(policy=policies, side=st.sampled_from(["loss", "payment", "retained"]))
def test_each_part_has_the_law_of_the_terms_applied_to_losses(law, losses, policy, side):
    grown = losses * (1 + policy.inflation)
    above = grown > policy.deductible
    covered = grown if policy.franchise else grown - policy.deductible
    paid = policy.coinsurance * np.minimum(covered, policy.limit) * above
    np.testing.assert_allclose(policy.pay(losses[::100]), paid[::100], atol=1e-12)
    part = policy.retained(law) if side == "retained" else policy.payment(law, per=side)
    amounts = {"loss": paid, "payment": paid[above], "retained": grown - paid}[side]
    x = np.array([0, 0.7, 2, 2.25, 3, 5, 6, 9])
    below, up_to = np.searchsorted(np.sort(amounts), [x - 1e-12, x + 1e-12]) / amounts.size
    near = {"rel": 1e-3, "abs": 2e-4}
    assert part.cdf(x) == pytest.approx(up_to, **near)
    assert part.pmf(x) == pytest.approx(up_to - below, **near)
    assert part.lev(2.5, 2) == pytest.approx((np.minimum(amounts, 2.5) ** 2).mean(), **near)
    assert part.stop_loss(1) == pytest.approx(np.maximum(amounts - 1, 0).mean(), **near)
    assert (part.mean(), part.var()) == pytest.approx((amounts.mean(), amounts.var()), **near)
    levels = [0.0123, 0.456, 0.987]
    quantiles = np.quantile(amounts, levels, method="inverted_cdf")
    assert part.ppf(levels) == pytest.approx(quantiles, **near)
    draws = part.rvs(4000, rng=5)
    assert (draws[:, None] <= x + 1e-12).mean(0) == pytest.approx(up_to, abs=0.04)


@pytest.mark.parametrize("deductible", [0, 10, 5000])
def test_the_exponential_forgets_any_deductible(deductible):
    paid = Policy(deductible=deductible).payment(Exponential(10), per="payment")
    assert [paid.moment(k) for k in (1, 2, 3)] == close([10, 200, 6000])
    assert paid.moment(0.5) == close(np.sqrt(10 * np.pi) / 2)
    assert (paid.pdf(10), paid.logsf(1e5), paid.ppf(0.5)) == close((0.1 / np.e, -1e4, np.log(1024)))
    assert stats.kstest(paid.rvs(1000, rng=2), stats.expon(scale=10).cdf).pvalue > 1e-3


def test_the_excess_of_a_pareto_is_pareto():
    paid = Policy(deductible=1e9).payment(Pareto(2.01, 1000), per="payment")
    peer = stats.lomax(2.01, scale=1e9 + 1000)
    assert (paid.mean(), paid.var(), paid.isf(1e-20)) == close((*peer.stats(), peer.isf(1e-20)))
    assert paid.moment(3) == paid.moment(2.5) == np.inf


def test_a_layer_of_a_loss_without_a_mean():
    policy, loss = Policy(deductible=10, limit=90), SinglePareto(1, 1)
    assert policy.payment(loss).mean() == close(np.log(10))
    assert policy.payment(loss).moment(2) == close(180 - 20 * np.log(10))
    assert policy.retained(loss).mean() == policy.retained(loss).var() == np.inf


def test_a_thin_layer_far_from_zero():
    paid = Policy(deductible=1e6, limit=1).payment(Exponential(1e6), per="payment")
    assert paid.moment(3) == close(1 - 0.75e-6, 1e-11)


def test_quantiles_land_on_the_atoms():
    policy, loss = Policy(deductible=60, limit=800), Uniform(0, 1200)
    assert policy.payment(loss).ppf([0, 0.02, 0.05, 0.9, 1]).tolist() == [0, 0, 0, 800, 800]
    assert policy.payment(loss).ppf(0.5) == close(540, 1e-14)
    assert policy.retained(loss).ppf([0.025, 0.5, 0.9]) == close([30, 60, 280], 1e-14)
    kept = Policy(deductible=600, franchise=True).retained(loss)
    assert kept.ppf([0.4, 0.75]) == close([0, 300], 1e-14)


def test_inflation_does_not_push_a_loss_over_the_deductible_by_rounding():
    policy = Policy(deductible=110, inflation=0.1, franchise=True)
    assert policy.pay(100) == 0
    assert policy.payment(Discrete([100, 200], [0.5, 0.5]), per="payment").mean() == close(220)


def test_terms_can_be_stacked():
    loss = Gamma(2, 100)
    twice = Policy(deductible=50, limit=100).payment(Policy(deductible=30).payment(loss))
    survival = stats.gamma(2, scale=100).sf
    assert twice.pmf([0, 100]) == close([1 - survival(80), survival(180)])
    assert twice.mean() == close(280 * np.exp(-0.8) - 380 * np.exp(-1.8))


def test_a_mixture_of_exponentials():
    law = Mixture([Exponential(100), Exponential(50)], [0.4, 0.6])
    assert law.pdf(100) == close(0.004 * np.exp(-1) + 0.012 * np.exp(-2))
    assert law.logsf(1e6) == close(np.log(0.4) - 1e4)
    assert law.ppf(0.5) == close(-100 * np.log((np.sqrt(1.36) - 0.4) / 1.2), 1e-14)
    assert (law.var(), law.stop_loss(100)) == close((6100, 40 * np.exp(-1) + 30 * np.exp(-2)))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Policy(deductible=-1), "deductible: a value is negative"),
        (lambda: Policy(coinsurance=80), "coinsurance: a value is not in"),
        (lambda: Policy(inflation=-1), "inflation: it is -100% or less"),
        (lambda: Policy().payment(Gamma), "law: expected a law"),
        (lambda: Policy().payment(Gamma(1, 1), per="claim"), "per: 'claim' is not one of"),
        (lambda: Policy(deductible=2).payment(Uniform(0, 1), "payment"), "no loss exceeds it"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
