import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from lib.finance import BinomialTree, OnePeriodMarket

TREE = BinomialTree(100, 1.1, 0.9, 0.04, 2)
THREE_STATES = np.array([[1.04, 1.04, 1.04], [120, 100, 80]])


def put(s):
    return np.maximum(100 - s, 0)


@given(st.floats(1.05, 1.5), st.floats(0.5, 0.95), st.floats(-0.04, 0.04), st.integers(1, 6))
def test_the_price_is_a_binomial_mean_and_every_hedge_replicates(up, down, interest, steps):
    tree, k = BinomialTree(100, up, down, interest, steps), np.arange(steps + 1)
    chances = stats.binom.pmf(k, steps, (1 + interest - down) / (up - down))
    mean = chances @ put(100 * up**k * down ** (steps - k))
    assert tree.price(put) == pytest.approx(mean / (1 + interest) ** steps, abs=1e-10)
    nodes = tree.nodes(put, american=True)
    for step in range(steps):
        now, later = nodes.loc[step].to_numpy(float), nodes.loc[step + 1, "value"].to_numpy()
        for move, owed in ((down, later[:-1]), (up, later[1:])):
            worth = now[:, 2] * (1 + interest) + now[:, 3] * now[:, 0] * move
            assert worth == pytest.approx(owed, abs=1e-9)


def test_the_american_put_approaches_quantlibs():
    # QuantLib 1.44, QdFpAmericanEngine.
    tree = BinomialTree.from_volatility(100, 0.05, 0.2, 1, 5000)
    assert tree.price(put, american=True) == pytest.approx(6.0903706, abs=5e-4)
    assert TREE.nodes(put, american=True).query("exercise").index.tolist() == [(1, 0)]


@pytest.mark.parametrize(("volatility", "years"), [(0.001, 1), (0, 1), (0.2, 0)])
def test_a_tree_with_little_or_no_randomness(volatility, years):
    tree = BinomialTree.from_volatility(100, 0.05, volatility, years, 101)
    price = tree.price(lambda s: np.maximum(s - 90, 0))
    assert price == pytest.approx(100 - 90 * np.exp(-0.05 * years), rel=1e-11)


def test_a_payoff_may_be_constant_or_change_its_argument():
    def put_in_place(s):
        s -= 100
        return np.maximum(-s, 0)

    # With q = 0.6, the put is exercised for 50 after a fall, and worthless after a rise.
    tree = BinomialTree(100, 2, 0.5, 0.4, 2)
    assert tree.price(put_in_place, american=True) == pytest.approx(0.4 * 50 / 1.4)
    assert tree.nodes(put_in_place).loc[2, "spot"].tolist() == [25, 100, 400]
    assert tree.price(lambda s: 7) == pytest.approx(7 / 1.4**2)


def test_rounding_does_not_decide_whether_a_tree_has_an_arbitrage():
    for percent in range(1, 40):
        interest, growth = percent / 100, (100 + percent) / 100
        for up, down in ((2, growth), (growth, 0.5)):
            with pytest.raises(ValueError, match="no arbitrage needs"):
                BinomialTree(100, up, down, interest, 2)
        riskless = BinomialTree(100, growth, growth, interest, 2)
        assert riskless.price(lambda s: s) == pytest.approx(100)


@given(st.integers(0, 10_000))
def test_a_market_has_an_arbitrage_or_a_measure(seed):
    rng = np.random.default_rng(seed)
    assets, states = rng.integers(1, 6, 2)
    payoffs = rng.integers(1, 6, (assets, states)).astype(float)
    state_prices = rng.integers(1, 5, states) / 8
    prices = payoffs @ state_prices if seed % 2 else rng.integers(1, 6, assets)
    units = 10.0 ** rng.integers(-6, 7, assets)
    market = OnePeriodMarket(prices * units, payoffs * units[:, None])
    assert market.complete == (np.linalg.matrix_rank(payoffs) == states)
    if market.measure is None:
        held = market.arbitrage * units / units[0]
        assert seed % 2 == 0 and held @ prices == pytest.approx(0, abs=1e-9)
        assert (held @ payoffs).min() > -1e-9 and (held @ payoffs).max() > 0.5
    else:
        assert market.arbitrage is None and market.measure.min() > 1e-6
        assert payoffs / payoffs[0] @ market.measure == pytest.approx(prices / prices[0])
        assert market.price_bounds(payoffs.sum(axis=0)) == pytest.approx([prices.sum()] * 2)


def test_bounds_are_open():
    market, call = OnePeriodMarket([1, 100], THREE_STATES), [20, 0, 0]
    assert market.price_bounds(call) == pytest.approx([4 / 1.04, 12 / 1.04])
    assert market.superhedge(call) == pytest.approx([-40 / 1.04, 0.5])
    for price, free in ((12 / 1.04, False), (12 / 1.04 - 1e-6, True), (4 / 1.04, False)):
        wider = OnePeriodMarket([1, 100, price], [*THREE_STATES, call])
        assert (wider.arbitrage is None) == free


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: BinomialTree(100, 1.1, 1, 0, 2), "no arbitrage needs"),
        (lambda: BinomialTree([90, 100], 1.1, 0.9, 0, 2), "spot"),
        (lambda: BinomialTree(100, 2, 0.5, 0, 5000), "overflow"),
        (lambda: BinomialTree.from_volatility(100, 0.05, 40, 1, 1), "volatility"),
        (lambda: TREE.price(90), "payoff"),
        (lambda: TREE.price(lambda s: max(100 - s, 0)), "np.maximum"),
        (lambda: TREE.price(lambda s: np.max(100 - s, 0)), "np.maximum"),
        (lambda: TREE.price(lambda s: s[:2]), "payoff"),
        (lambda: TREE.price(lambda s: s * np.nan), "payoff"),
        (lambda: OnePeriodMarket([1, 100], THREE_STATES.T), "one row for each asset"),
        (lambda: OnePeriodMarket([1], [[1, 0]]), "numeraire"),
        (lambda: OnePeriodMarket([1, 100], THREE_STATES).price_bounds([1, 2]), "3 states"),
        (lambda: OnePeriodMarket([1, 50], THREE_STATES).price_bounds([1, 2, 3]), "arbitrage"),
    ],
)
def test_bad_input_is_named(action, message):
    with pytest.raises(ValueError, match=message):
        action()


def test_assets_or_states_in_another_order_are_refused():
    payoffs = pd.DataFrame(THREE_STATES, ["bank", "share"], ["up", "level", "down"])
    prices = pd.Series([1, 100], payoffs.index)
    market = OnePeriodMarket(prices, payoffs)
    assert market.price_bounds(payoffs.loc["share"]) == pytest.approx([100, 100])
    with pytest.raises(ValueError, match="prices: the order"):
        OnePeriodMarket(prices[::-1], payoffs)
    with pytest.raises(ValueError, match="claim: the order"):
        market.price_bounds(payoffs.loc["share"][::-1])
