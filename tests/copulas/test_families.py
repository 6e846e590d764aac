"""Each family against its textbook formula in high precision, and its sampler against its cdf."""

import itertools

import mpmath as mp
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from lib.copulas import (
    Clayton,
    Comonotonic,
    Countermonotonic,
    Frank,
    Gaussian,
    Gumbel,
    Independence,
    Joe,
    StudentT,
)

TEXTBOOK = {
    Clayton: lambda t, u, v: max(u**-t + v**-t - 1, mp.mpf(0)) ** (-1 / t),
    Frank: lambda t, u, v: -mp.log(1 + mp.expm1(-t * u) * mp.expm1(-t * v) / mp.expm1(-t)) / t,
    Gumbel: lambda t, u, v: mp.exp(-(((-mp.log(u)) ** t + (-mp.log(v)) ** t) ** (1 / t))),
    Joe: lambda t, u, v: 1 - ((1 - u) ** t + (1 - v) ** t - ((1 - u) * (1 - v)) ** t) ** (1 / t),
}
ARCHIMEDEAN = [
    *map(Clayton, (-0.99, -0.5, -0.2, -1e-12, 1e-14, 1e-6, 2, 200, 900)),
    *map(Frank, (-800, -40, -5, -1e-9, 1e-12, 0.05, 5, 9.9, 80, 800)),
    *map(Gumbel, (1 + 1e-12, 1.01, 2, 200, 900)),
    *map(Joe, (1 + 1e-12, 1.01, 2, 2.001, 7, 200, 900)),
]
ELLIPTICAL = [
    *map(Gaussian, (-0.999, -0.4, 0, 0.7, 0.9999)),
    StudentT(0, 1),
    StudentT(-0.8, 2.5),
    StudentT(0.99, 30),
]
FUNDAMENTAL = [Independence(), Comonotonic(), Countermonotonic()]
TURNED = [c.survival() for c in (Clayton(-0.4), Clayton(3), Gumbel(2), Joe(50))]
EVERY = ARCHIMEDEAN + ELLIPTICAL + FUNDAMENTAL + TURNED
POINTS = [
    (1e-12, 1.001e-12),
    (1e-9, 0.7),
    (0.01, 0.0101),
    (0.3, 0.72),
    (0.6, 0.61),
    (0.99, 0.9901),
    (1 - 1e-10, 1 - 1.002e-10),
]


def close(expected, rel=1e-9, abs=1e-300):
    return pytest.approx(float(expected), rel=rel, abs=abs)


@pytest.mark.parametrize(
    ("copula", "u", "v", "cdf", "pdf"),
    [  # mpmath, 50 digits
        (Frank(80), 0.6, 0.61, 0.595361241676, 17.1127757216),
        (Clayton(200), 0.01, 0.0101, 0.00999359618402, 2103.97420487),
        (Gumbel(200), 0.99, 0.9901, 0.989993801972, 2090.01380203),
        (Frank(1e-12), 0.6, 0.61, 0.366, 1),
        (Clayton(1e-14), 0.6, 0.61, 0.366, 1),
        (Frank(5e-324), 0.6, 0.61, 0.366, 1),
    ],
)
def test_extreme_parameters(copula, u, v, cdf, pdf):
    assert (copula.cdf(u, v), copula.pdf(u, v)) == (close(cdf), close(pdf))


@pytest.mark.parametrize("copula", ARCHIMEDEAN, ids=lambda c: f"{type(c).__name__}-{c.theta}")
def test_archimedean_formulas(copula):
    def cdf(u, v):
        return TEXTBOOK[type(copula)](mp.mpf(copula.theta), u, v)

    def pdf(u, v):
        h = mp.mpf(10) ** -30
        return (cdf(u + h, v + h) - cdf(u + h, v) - cdf(u, v + h) + cdf(u, v)) / h**2

    with mp.workdps(500):
        for u, v in POINTS:
            a, b = mp.mpf(u), mp.mpf(v)
            assert copula.cdf(u, v) == close(cdf(a, b))
            assert copula.pdf(u, v) == close(pdf(a, b), abs=1e-60)
            assert copula.survival().cdf(u, v) == close(a + b - 1 + cdf(1 - a, 1 - b), abs=1e-15)
            assert copula.survival().pdf(u, v) == close(pdf(1 - a, 1 - b), abs=1e-60)


@pytest.mark.parametrize("copula", ELLIPTICAL, ids=repr)
def test_elliptical_formulas(copula):
    rho, df = copula.rho, getattr(copula, "df", None)
    shape = [[1, rho], [rho, 1]]
    margin = stats.t(df) if df else stats.norm()
    joint = stats.multivariate_t(shape=shape, df=df) if df else stats.multivariate_normal(cov=shape)

    def conditional(p, y):
        x = margin.ppf(p)
        z = (y - rho * x) / np.sqrt(1 - rho**2)
        return stats.t.cdf(z * np.sqrt((df + 1) / (df + x**2)), df + 1) if df else stats.norm.cdf(z)

    for u, v in [
        (1e-7, 2e-7),
        (0.01, 0.0101),
        (0.3, 0.7),
        (0.3, 0.70001),
        (0.6, 0.61),
        (0.2, 0.999),
    ]:
        x, y = margin.ppf([u, v])
        density = joint.logpdf([x, y]) - margin.logpdf([x, y]).sum()
        assert copula.logpdf(u, v) == close(density, abs=1e-9)
        cdf = integrate.tanhsinh(conditional, 0, u, args=(y,), minlevel=7, atol=1e-300).integral
        assert copula.cdf(u, v) == close(cdf, abs=1e-200)
    assert copula.cdf(0.5, 0.5) == close(1 / 4 + np.arcsin(rho) / (2 * np.pi))


def test_t_becomes_gaussian():
    assert StudentT(0.6, 1e12).pdf(0.1, 0.3) == close(Gaussian(0.6).pdf(0.1, 0.3))
    assert StudentT(0.6, 1e12).cdf(0.1, 0.3) == close(Gaussian(0.6).cdf(0.1, 0.3))


@pytest.mark.parametrize("copula", ARCHIMEDEAN, ids=repr)
def test_tau_and_its_inverse(copula):
    with mp.workdps(50):
        t = mp.mpf(copula.theta)
        if isinstance(copula, Frank):
            tau = 1 - 4 / t + 4 / t**2 * mp.quad(lambda s: s / mp.expm1(s), [0, t / 100, t / 10, t])
        elif isinstance(copula, Joe):
            tau = 1 - 4 * mp.nsum(lambda k: 1 / (k * (t * k + 2) * (t * (k - 1) + 2)), [1, mp.inf])
        else:
            tau = t / (t + 2) if isinstance(copula, Clayton) else 1 - 1 / t
    assert copula.tau() == close(tau, abs=1e-14)
    assert type(copula).from_tau(float(tau)).theta == close(copula.theta)


@pytest.mark.parametrize("copula", EVERY, ids=repr)
def test_samples_follow_the_copula(copula):
    u, v = pairs = copula.rvs(20_000, rng=5).T
    assert ((pairs > 1e-12) & (pairs < 1 - 1e-12)).all()
    assert stats.kstest(v, "uniform").pvalue > 1e-4
    tau = copula.tau()
    # Daniels and Kendall: the variance of the sample's tau is at most 2 (1 - tau²) / n.
    spread = np.sqrt(2 * (1 - tau**2) / 20_000)
    assert stats.kendalltau(u, v).statistic == close(tau, abs=3 * spread + 1e-12)
    for a, b in itertools.product((0.03, 0.5, 0.95), repeat=2):
        chance = copula.cdf(a, b)
        assert np.mean((u <= a) & (v <= b)) == close(
            chance, abs=4.5 * np.sqrt(chance / 20_000) + 1e-9
        )
    np.testing.assert_array_equal(copula.rvs(3, rng=1), copula.rvs(3, np.random.default_rng(1)))


@pytest.mark.parametrize(
    "copula",
    [
        Clayton(2),
        Clayton(-0.3),
        Frank(5),
        Gumbel(3),
        Joe(2),
        Gaussian(0.2),
        StudentT(0.5, 3),
        Clayton(2).survival(),
        *FUNDAMENTAL,
    ],
    ids=repr,
)
def test_tail_coefficients_are_the_limits(copula):
    q = 1e-9 if copula == Clayton(2).survival() else 1e-40
    limits = copula.cdf(q, q) / q, copula.survival().cdf(1e-9, 1e-9) / 1e-9
    assert copula.tail_dependence() == pytest.approx(limits, abs=1e-3)


@pytest.mark.parametrize(
    "copula",
    [
        Clayton(0.5),
        Frank(-30),
        Gumbel(900),
        Joe(3),
        StudentT(0.5, 1),
        StudentT(0.5, 4),
        Gaussian(-0.5),
    ],
    ids=repr,
)
def test_the_far_corners_are_numbers(copula):
    u = np.array([1e-300, 1e-100, 0.5, 1 - 2**-53])
    assert np.isfinite(copula.cdf(u[:, None], u)).all()
    assert np.isfinite(copula.logpdf(u[:, None], u)).all()


@given(st.sampled_from(EVERY), st.lists(st.floats(0, 1), min_size=4, max_size=4))
def test_the_axioms(copula, corners):
    u, v = np.sort(corners[:2]), np.sort(corners[2:])
    assert np.diff(np.diff(copula.cdf(u[:, None], v), axis=0)).item() > -1e-12
    assert copula.cdf(u, 1).tolist() == copula.cdf(1, u).tolist() == u.tolist()
    assert copula.cdf(u, 0).tolist() == [0, 0]


def test_limiting_members():
    for copula in (Clayton(0), Frank(0), Gumbel(1), Joe(1), Joe.from_tau(0), Joe(1).survival()):
        assert (copula.cdf(0.5, 0.4), copula.pdf(0.5, 0.4), copula.tau()) == (0.2, 1, 0)
    assert (Joe.from_tau(1e-17).theta, Frank.from_tau(1e-200).theta) == (1, close(9e-200))
    assert Clayton(-1).cdf(0.5, 0.75) == Gaussian(-1).cdf(0.5, 0.75) == 0.25
    assert StudentT.from_tau(1, df=3).tail_dependence() == (1, 1)
    assert Gaussian.from_tau(1 / 3).rho == close(0.5)
    assert Clayton(2).survival().survival() == Clayton(2) != Gumbel(2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Clayton(-1.5), "theta.*at least -1"),
        (lambda: Gumbel(0.5), "theta.*at least 1"),
        (lambda: Frank(np.nan), "theta"),
        (lambda: Frank([1, 2]), "theta.*one number"),
        (lambda: Gaussian(1.1), "rho"),
        (lambda: StudentT(0.5, 0), "df"),
        (lambda: Joe.from_tau(-0.1), "no negative dependence"),
        (lambda: Frank.from_tau(-1), "Countermonotonic"),
        (lambda: Frank(2).cdf(1.5, 0.5), "u:.*outside"),
        (lambda: Frank(2).cdf([0.1, 0.2], [0.1, 0.2, 0.3]), "shapes"),
        (lambda: Gumbel(2).pdf(0.5, 1), "v:.*edge"),
        (lambda: Comonotonic().pdf(0.5, 0.5), "no density"),
        (lambda: Frank(2).rvs(-1), "size"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(("u", "v"), [(1e-6, 1e-6), (1e-12, 3e-12), (1e-20, 0.4)])
@pytest.mark.parametrize("theta", [1.01, 2, 300])
def test_a_rare_joint_excess_keeps_its_digits(theta, u, v):
    with mp.workdps(80):
        t, a, b = mp.mpf(theta), 1 - mp.mpf(u), 1 - mp.mpf(v)
        both_below = {
            Clayton: (a**-t + b**-t - 1) ** (-1 / t),
            Gumbel: mp.exp(-(((-mp.log(a)) ** t + (-mp.log(b)) ** t) ** (1 / t))),
            Joe: 1 - ((1 - a) ** t + (1 - b) ** t - ((1 - a) * (1 - b)) ** t) ** (1 / t),
        }
        for family, value in both_below.items():
            expected = pytest.approx(float(1 - a - b + value), rel=1e-10, abs=0)
            assert family(theta).survival().cdf(u, v) == expected


def test_series_in_different_orders_are_not_paired():
    u = pd.Series([0.1, 0.9])
    with pytest.raises(ValueError, match="different indexes"):
        Frank(2).cdf(u, u[::-1])
