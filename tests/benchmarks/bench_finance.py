"""Option prices against the plain NumPy formula and QuantLib."""

import tracemalloc

import numpy as np
from scipy.special import ndtr

from lib.finance import BinomialTree, black_scholes
from tests.benchmarks.timing import Ratio, cpu_seconds, race


def plain(s, k, r, v, t):
    root = np.sqrt(t)
    d1 = (np.log(s / k) + (r + v * v / 2) * t) / (v * root)
    delta, owed = ndtr(d1), k * np.exp(-r * t) * ndtr(d1 - v * root)
    density = np.exp(-d1 * d1 / 2) / np.sqrt(2 * np.pi)
    theta = -s * density * v / (2 * root) - r * owed
    return s * delta - owed, delta, density / (s * v * root), s * density * root, theta, t * owed


def american_put():
    tree = BinomialTree.from_volatility(100, 0.05, 0.2, 1, 5000)
    return tree.price(lambda s: np.maximum(100 - s, 0), american=True)


def quantlib_loop(ql, book):
    for s, k, r, v, t in book:
        payoff, growth = ql.PlainVanillaPayoff(ql.Option.Call, k), np.exp(r * t)
        o = ql.BlackCalculator(payoff, s * growth, v * t**0.5, 1 / growth)
        o.value(), o.delta(s), o.gamma(s), o.vega(t), o.theta(s, t), o.rho(t)


def quantlib_put(ql):
    today, days = ql.Settings.instance().evaluationDate, ql.Actual365Fixed()
    process = ql.BlackScholesProcess(
        ql.QuoteHandle(ql.SimpleQuote(100)),
        ql.YieldTermStructureHandle(ql.FlatForward(today, 0.05, days)),
        ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), 0.2, days)),
    )
    payoff = ql.PlainVanillaPayoff(ql.Option.Put, 100)
    option = ql.VanillaOption(payoff, ql.AmericanExercise(today, today + 365))
    option.setPricingEngine(ql.BinomialVanillaEngine(process, "crr", 5000))
    return option.NPV()


def run():
    ranges = [(50, 150), (50, 150), (0, 0.08), (0.1, 0.5), (0.1, 3)]
    rng = np.random.default_rng(1)
    book = np.array([rng.uniform(low, high, 1_000_000) for low, high in ranges])
    job = "1,000,000 options with five Greeks"
    formula = race(job, "plain NumPy", lambda: black_scholes(*book), lambda: plain(*book), 1)
    yield formula
    tracemalloc.start()
    american_put()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    yield f"Peak memory of a 5,000-step American tree: {peak / 1e6:.2f} MB"
    try:
        import QuantLib as ql
    except ImportError:
        yield "QuantLib is not installed, so its two comparisons were left out."
        return
    sample = book[:, :10_000].T.tolist()
    loop = 100 * cpu_seconds(lambda: quantlib_loop(ql, sample), 3)
    yield Ratio(job, "QuantLib loop, scaled from 10,000", formula.ours, loop, 100)
    yield race(
        "American put, 5,000 steps", "QuantLib", american_put, lambda: quantlib_put(ql), 2, 3
    )
