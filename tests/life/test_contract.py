from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, linalg

from lib.life import Contract, GompertzMakeham, LifeTable

LAW = GompertzMakeham(0.00022, 2.7e-6, 1.124)
DEATH = ("alive", "dead")
TERM = Contract(
    ["alive", "dead"],
    intensities={DEATH: 0.02},
    benefits={DEATH: 1},
    premiums={"alive": 1},
    interest=0.03,
    end=10,
)


def onset(age):
    return 0.0004 + 10 ** (0.06 * age - 5.46)


def pension(age):
    return 20.0 * (age >= 64.3)


RICH = Contract(
    ["active", "disabled", "dead"],
    intensities={
        ("active", "disabled"): onset,
        ("disabled", "active"): 0.1,
        ("active", "dead"): LAW.force,
        ("disabled", "dead"): lambda age: 3 * LAW.force(age),
        ("disabled", "disabled"): 0.5,
    },
    benefits={
        "active": pension,
        "disabled": 30,
        ("active", "dead"): lambda age: 170 - age,
        ("disabled", "disabled"): 4,
        ("active", 60): 50,
    },
    premiums={"active": lambda age: 12.0 * (age < 64.3), ("active", "disabled"): 2},
    interest={"active": 0.03, "disabled": lambda age: age / 1000, "dead": 0},
    start=50.5,
    end=70,
    breaks=[64.3],
)


def thiele(age, v):
    active, disabled = v
    return [
        0.03 * active
        - (pension(age) - 12 * (age < 64.3))
        - onset(age) * (-2 + disabled - active)
        - LAW.force(age) * (170 - age - active),
        age / 1000 * disabled - 32 - 0.1 * (active - disabled) + 3 * LAW.force(age) * disabled,
    ]


def test_reserves_solve_thieles_equation():
    v, expected = np.zeros(2), []
    for late, early in ((70, 64.3), (64.3, 60), (60, 50.5)):
        span = (late - 1e-12, early)
        v = integrate.solve_ivp(thiele, span, v, "DOP853", rtol=1e-12, atol=1e-12).y[:, -1]
        v = v + [50 * (early == 60), 0]
        expected.append([*v, 0])
    assert RICH.reserves([64.3, 60, 50.5]).to_numpy() == pytest.approx(np.array(expected), rel=1e-8)


def test_moments_agree_with_simulation():
    values = RICH.simulate(400_000, rng=1)
    for k in (1, 2, 3):
        error = (values**k).mean() - RICH.moment(k, 50.5).iloc[0, 0]
        assert abs(error) < 4 * (values**k).std() / values.size**0.5


@given(st.lists(st.floats(0, 3), min_size=6, max_size=6), st.floats(-0.02, 0.2))
def test_reserves_agree_with_van_loans_formula(x, interest):
    contract = Contract(
        ["a", "b"],
        intensities={("a", "b"): x[0], ("b", "a"): x[1]},
        benefits={"b": x[2], ("a", "b"): x[3]},
        premiums={"a": x[4], ("b", "a"): x[5]},
        interest=interest,
        end=3,
    )
    jumps = np.array([[-x[0], x[0]], [x[1], -x[1]]])
    rewards = np.array([[-x[4], x[0] * x[3]], [-x[1] * x[5], x[2]]])
    block = np.block([[jumps - interest * np.eye(2), rewards], [np.zeros((2, 2)), jumps]])
    expected = linalg.expm(3 * block)[:2, 2:].sum(axis=1)
    assert contract.reserves(0).iloc[0].to_numpy() == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("amount", [1e-9, 1, 1e12])
@pytest.mark.parametrize("k", [1, 2, 4])
def test_a_moment_of_an_insurance_is_its_value_at_k_times_the_interest(amount, k):
    cover = replace(TERM, intensities={DEATH: LAW.force}, benefits={DEATH: amount}, premiums={})
    expected = integrate.quad(
        lambda t: np.exp(-k * 0.03 * t) * LAW.survival(60, t) * LAW.force(60 + t), 0, 30
    )[0]
    found = replace(cover, start=60, end=90).moment(k, 60).iloc[0, 0]
    assert found / amount**k == pytest.approx(expected, rel=1e-8)


def test_yearly_premiums_on_a_life_table_give_the_classical_values():
    q = 1 - LAW.survival(np.arange(40, 50), 1)
    table = LifeTable(q, first_age=40)
    endowment = Contract(
        ["alive", "dead"],
        intensities={DEATH: table.force},
        benefits={DEATH: lambda age: np.exp(-0.04 * (np.ceil(age) - age)), ("alive", 50): 1},
        premiums={("alive", age): 1 for age in range(40, 50)},
        interest=0.04,
        start=40,
        end=50,
    )
    annuity = table.annuity(np.arange(40, 51), 0.04, np.arange(10, -1, -1))
    assert endowment.premium() == pytest.approx(1 / annuity[0] + np.expm1(-0.04), rel=1e-8)
    reserves = endowment.balanced().reserves()["alive"].to_numpy()
    assert reserves == pytest.approx(1 - annuity / annuity[0], abs=1e-8)


def test_a_constant_force_costs_itself_and_needs_no_reserve():
    assert TERM.premium() == pytest.approx(0.02)
    assert TERM.balanced().reserves().to_numpy() == pytest.approx(0, abs=1e-12)
    assert TERM.probabilities([10, 0])["alive"].tolist() == pytest.approx([np.exp(-0.2), 1])


def test_cash_flows_put_each_dated_sum_in_one_period():
    dated = replace(TERM, benefits={("alive", 0): 1, ("alive", 4): 10, ("dead", 10): 100})
    flows = dated.cash_flows([0, 4, 10])
    alive = np.exp(-0.02 * np.array([0, 4, 10]))
    assert flows["benefits"].tolist() == pytest.approx([1, 10 * alive[1] + 100 * (1 - alive[2])])
    assert flows["premiums"].tolist() == pytest.approx(-np.diff(alive) / 0.02)
    assert dated.cash_flows([1, 3])["benefits"].tolist() == [0]


def test_without_interest_the_cash_flows_add_up_to_the_reserve():
    flat = replace(RICH, interest=0)
    assert flat.cash_flows()["net"].sum() == pytest.approx(flat.reserves(50.5).iloc[0, 0], rel=1e-8)


def test_simulation_pays_sums_at_both_ends_and_waits_for_a_rate_to_begin():
    contract = replace(
        TERM,
        intensities={DEATH: lambda t: 500.0 * (5 <= t < 6)},
        benefits={("alive", 0): 1, ("alive", 5): 10, ("alive", 6): 100, ("dead", 10): 1000},
        premiums={},
        interest=0,
    )
    assert contract.simulate(50, rng=0) == pytest.approx(1011)
    assert contract.moment(2, 0).iloc[0, 0] == pytest.approx(1011**2)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"states": "alive"}, "states"),
        ({"states": ["alive", "alive"]}, "distinct"),
        ({"intensities": {("alive", "deed"): 0.1}}, "'deed' is not a state"),
        ({"intensities": {"alive": 0.1}}, "pair of states"),
        ({"intensities": [[-1, 1], [0, 0]]}, "dictionary"),
        ({"intensities": {DEATH: -0.1}}, "negative"),
        ({"intensities": {DEATH: lambda t: 0.1 - t}}, "at time .* negative"),
        ({"intensities": {DEATH: LAW}}, "Give its method"),
        ({"intensities": {DEATH: LifeTable([0.1, 1]).force}}, "intensities.* no value at time"),
        ({"benefits": {"alive": lambda t: np.nan}}, "missing"),
        ({"benefits": {"alive": [1, 2]}}, "one number"),
        ({"benefits": {("dead", "alive"): 1}}, "never happens"),
        ({"benefits": {("alive", 11): 1}}, "date"),
        ({"premiums": {}}, "premiums: none is expected"),
        ({"interest": 3}, "100%"),
        ({"interest": lambda t: 3}, "100%"),
        ({"interest": {"alive": 0.03}}, "none for .'dead'"),
        ({"start": 40}, "end: it is not after start"),
        ({"end": np.inf}, "end"),
    ],
)
def test_a_bad_description_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        replace(TERM, **change).premium()


def test_a_time_that_misses_a_date_by_rounding_still_counts_its_sum():
    due = {("alive", k / 10): 1 for k in range(7)} | {("alive", 7 * 0.1): 1}
    contract = Contract(["alive"], intensities={}, benefits=due, interest=0, end=0.7)
    times = 0.1 * np.arange(8)
    reserves = contract.reserves(times)["alive"]
    assert reserves.to_numpy() == pytest.approx(np.arange(8, 0, -1))
    assert reserves.index.tolist() == times.tolist()
    assert contract.cash_flows(times)["net"].to_numpy() == pytest.approx([1, 1, 1, 1, 1, 1, 2])
    assert contract.probabilities(times).to_numpy() == pytest.approx(1)


def test_bad_requests_are_named():
    with pytest.raises(ValueError, match=r"k: .* overflow"):
        replace(TERM, benefits={DEATH: 1e6}).moment(60)
    with pytest.raises(ValueError, match="outside the contract"):
        TERM.reserves([5, 11])
    with pytest.raises(ValueError, match="increasing"):
        TERM.cash_flows([5, 2])
    with pytest.raises(ValueError, match="k: "):
        TERM.moment(1.5)


def test_monthly_payments_take_one_pass_and_have_the_exact_moments():
    calls, dates = [], np.arange(300) / 12

    def mortality(time):
        calls.append(time)
        return 0.02

    benefits = {("alive", date): 1 for date in dates}
    annuity = replace(TERM, intensities={DEATH: mortality}, benefits=benefits, premiums={}, end=25)
    found = annuity.moment(2, [0, 10])["alive"]
    assert len(calls) < 20_000
    for time, count in ((0, 300), (10, 180)):
        chances = -np.diff(np.exp(-0.02 * dates[:count]), append=0)
        expected = chances @ np.exp(-0.03 * dates[:count]).cumsum() ** 2
        assert found[time] == pytest.approx(expected, rel=1e-10)


def test_a_lookup_that_runs_out_is_named():
    with pytest.raises(ValueError, match=r"intensities.*no value at time 2"):
        replace(TERM, intensities={DEATH: lambda t: [0.1, 0.2][int(t)]}).premium()
