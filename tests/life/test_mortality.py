import mpmath as mp
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize

from lib.data import load
from lib.life import GompertzMakeham, LifeTable

# The defaults of makehams() in the R package makehams, which also uses 5% a year.
STANDARD = GompertzMakeham(0.00022, 2.7e-6, 1.124)
TABLE = LifeTable([*(1 - STANDARD.survival(np.arange(20, 130), 1)), 1], first_age=20)
FIVE = np.log(1.05)
closed_tables = st.lists(st.floats(0, 0.99), max_size=30).map(lambda q: LifeTable([*q, 1]))


@pytest.mark.parametrize("age", [20, 40, 65])
def test_yearly_values_are_the_sums_that_define_them(age):
    def alive(start, years):
        return mp.exp(-mp.quad(lambda x: 0.00022 + 2.7e-6 * 1.124**x, [start, start + years]))

    p = np.array([float(alive(age, k)) for k in range(132 - age)])
    v = 1.05 ** -np.arange(p.size)
    assert TABLE.annuity(age, FIVE) == pytest.approx(v @ p, rel=1e-10)
    assert TABLE.insurance(age, FIVE) == pytest.approx(v[1:] @ -np.diff(p), rel=1e-10)
    assert TABLE.pure_endowment(age, FIVE, 20) == pytest.approx(v[20] * p[20], rel=1e-10)
    survivors = TABLE.to_frame().loc[age, "survivors"]
    assert survivors == pytest.approx(1e5 * float(alive(20, age - 20)), rel=1e-10)


def test_nothing_is_paid_after_the_table_ends_however_low_the_interest():
    assert TABLE.pure_endowment(40, -0.5, 2000) == 0


@given(closed_tables, st.floats(-0.05, 0.3), st.integers(0, 40))
def test_a_loan_is_repaid_by_interest_in_advance_and_the_capital(table, interest, term):
    capital = table.insurance(0, interest, term) + table.pure_endowment(0, interest, term)
    assert capital - np.expm1(-interest) * table.annuity(0, interest, term) == pytest.approx(1)


@given(closed_tables)
def test_expectancies_are_the_area_and_the_sum_of_survival(table):
    years = np.arange(32)
    area = sum(
        integrate.fixed_quad(lambda t: table.survival(0, t), k, k + 1, n=12)[0] for k in years
    )
    assert table.expectancy(0) == pytest.approx(area, abs=1e-10)
    assert table.expectancy(0, curtate=True) == pytest.approx(table.survival(0, years + 1).sum())


def test_the_force_is_constant_within_a_year_and_a_series_lends_its_ages():
    table = LifeTable(pd.Series([0.19, 0.36], index=[70, 71]))
    assert table.survival(70.5, [0, 0.5, 1, 1.5]) == pytest.approx([1, 0.9, 0.72, 0.576])
    assert table.force([70.9, 71, 72]) == pytest.approx(-np.log([0.81, 0.64, 0.64]))
    assert table.annuity([[70], [71]], 0, [0, 1]).tolist() == [[0, 1], [0, 1]]


@pytest.mark.parametrize(("b", "c"), [(2.7e-6, 1.124), (1e-3, 1 + 1e-9), (1e-12, 3), (5, 1.1)])
@pytest.mark.parametrize("age", [0, 65])
def test_gompertz_expectancy_is_an_exponential_integral(b, c, age):
    with mp.workdps(40):
        z = b * mp.mpf(c) ** age / mp.log(c)
        expected = float(mp.exp(z) * mp.e1(z) / mp.log(c))
    assert GompertzMakeham(0, b, c).expectancy(age) == pytest.approx(expected, rel=1e-8, abs=0)


@given(st.sampled_from([0, 1e-4, 5e-3]), st.floats(1e-6, 1e-3), st.floats(1.03, 1.15))
def test_fit_recovers_a_law_from_its_expected_deaths(a, b, c):
    ages, exposure = np.arange(30.5, 95), np.linspace(5e4, 1e3, 65)
    law = GompertzMakeham.fit(ages, (a + b * c**ages) * exposure, exposure)
    assert law.force(ages) == pytest.approx(a + b * c**ages, rel=1e-5)


def test_fit_agrees_with_a_direct_search_on_danish_men():
    men = load("denmark_mortality").query("year == 2012 and sex == 'male' and 30 <= age < 99")
    x, d, v = men["age"].to_numpy() + 0.5, men["deaths"].to_numpy(), men["exposure"].to_numpy()

    def loss(p):
        force = np.exp(p[0]) + np.exp(p[1] + p[2] * x)
        return force @ v - d @ np.log(force)

    tight = {"xatol": 1e-8, "fatol": 1e-9, "maxiter": 5000}
    best = optimize.minimize(loss, [-8, -10, 0.1], method="Nelder-Mead", options=tight).x
    law = GompertzMakeham.fit(x, d, v)
    assert [law.a, law.b, law.c] == pytest.approx(np.exp(best), rel=1e-4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: LifeTable([]), "q: expected one probability"),
        (lambda: LifeTable([5.3, 0.3]), "above 1"),
        (lambda: LifeTable([0.1, 1, 1]), "before the last age"),
        (lambda: LifeTable(pd.Series([0.1, 0.2], index=[0, 5])), "consecutive"),
        (lambda: LifeTable(pd.Series([0.1, 0.2], index=[8140, 8141])), "row numbers"),
        (lambda: STANDARD.survival(40 * 365, 0), "age: .* unit of time"),
        (lambda: STANDARD.expectancy(40 * 365), "age: .* unit of time"),
        (lambda: GompertzMakeham.fit([2001, 2002, 2003], [3, 9, 51], 1000), "calendar years"),
        (lambda: LifeTable([0.1, 0.2]).annuity(0, 0.03), "close it"),
        (lambda: LifeTable([0.1, 0.2]).expectancy(0), "close it"),
        (lambda: LifeTable([0.1, 0.2]).survival(1, 1.5), "close it"),
        (lambda: TABLE.survival(19, 1), "age: it is outside"),
        (lambda: TABLE.insurance(40.5, 0.03), "age: it is not whole"),
        (lambda: TABLE.annuity([40, 50], 0.03, [1, 2, 3]), "age and term"),
        (lambda: STANDARD.survival([40, 50], [1, 2, 3]), "age and years"),
        (lambda: TABLE.insurance(40, 4), "interest"),
        (lambda: GompertzMakeham(0, 1e-5, 0.1), "c: it is not above 1"),
        (lambda: GompertzMakeham.fit([1, 2, 3], [9, 5, 2], 100), "no maximum"),
        (lambda: GompertzMakeham.fit([1, 2, 3], [5, 5, 5], 100), "no maximum"),
        (lambda: GompertzMakeham.fit([1, 2, 3, 4], [5, 5, 5, 50], 100), "no maximum"),
        (lambda: GompertzMakeham.fit([1, 2, 3], [0, 5, 9], 100), "three ages"),
        (lambda: GompertzMakeham.fit([1, 2, 3], [1, 5, 9], [0, 9, 9]), "exposure"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_rounding_does_not_carry_a_life_into_the_closing_year():
    table = LifeTable([0.01] * 3 + [1])
    years = [np.cumsum([0.1] * 30)[-1], 3.001]
    assert table.survival(0, years).tolist() == pytest.approx([0.99**3, 0])
    assert table.pure_endowment(0, 0, years).tolist() == pytest.approx([0.99**3, 0])


def test_series_in_different_orders_are_not_paired():
    x = pd.Series([40, 60, 80])
    for call in (
        lambda: GompertzMakeham.fit([40, 60, 80], x, x[::-1]),
        lambda: STANDARD.survival(x, x[::-1]),
        lambda: TABLE.annuity(x, FIVE, x[::-1]),
    ):
        with pytest.raises(ValueError, match="different indexes"):
            call()
