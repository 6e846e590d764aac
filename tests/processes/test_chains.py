import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from lib.estimation import transition_rates
from lib.processes import JumpProcess, MarkovChain


def birth_death(up, down):
    moves = np.diag(up, 1) + np.diag(down, -1)
    return moves - np.diag(moves.sum(axis=1))


def test_classes_recurrence_and_period():
    P = np.zeros((6, 6))
    P[0, [1, 4]], P[[1, 2, 3], [2, 3, 1]], P[4, [4, 5]], P[5, 5] = 0.5, 1, 0.5, 1
    chain = MarkovChain(P, list("abcdef"))
    assert chain.classes().to_dict("list") == {
        "states": [["a"], ["b", "c", "d"], ["e"], ["f"]],
        "recurrent": [False, True, False, True],
        "period": [0, 3, 1, 1],
    }
    assert_allclose(chain.invariant("a"), [0, 1 / 6, 1 / 6, 1 / 6, 0, 1 / 2])
    assert_allclose(chain.invariant("e"), [0, 0, 0, 0, 0, 1])
    with pytest.raises(ValueError, match="not unique"):
        chain.invariant()


@given(st.integers(0, 9999), st.integers(1, 7))
def test_sparse_chains_against_matrix_powers(seed, n):
    rng = np.random.default_rng(seed)
    P = np.eye(n)[rng.integers(n, size=n)] + (rng.random((n, n)) < 0.15)
    P /= P.sum(axis=1, keepdims=True)
    chain = MarkovChain(P)
    for states, period in chain.classes()[["states", "period"]].to_numpy():
        i = states[0]
        returns = [k for k in range(1, 30) if np.linalg.matrix_power(P, k)[i, i] > 0]
        assert period == np.gcd.reduce([0, *returns])
    lazy = np.linalg.matrix_power((P + np.eye(n)) / 2, 2**14)
    assert_allclose(chain.invariant(0), lazy[0], atol=1e-9)
    assert_allclose(chain.transition(11), np.linalg.matrix_power(P, 11), atol=1e-14)


def test_gamblers_ruin():
    p, n = 0.6, 10
    P = np.eye(n + 1) + birth_death([0] + [p] * (n - 1), [1 - p] * (n - 1) + [0])
    found, i = MarkovChain(P).absorption(), np.arange(1, n)
    wins = (1 - (2 / 3) ** i) / (1 - (2 / 3) ** n)
    assert_allclose(found.probabilities[n], wins)
    assert_allclose(found.time, (n * wins - i) / (2 * p - 1))


def test_tiny_probabilities_and_huge_times_keep_their_digits():
    queue = JumpProcess(birth_death([1.0] * 60, [10.0] * 60))
    assert_allclose(queue.invariant(), 0.9 * 0.1 ** np.arange(61), rtol=1e-12)
    climb = sum((10 ** (k + 1) - 1) // 9 for k in range(60))
    assert queue.absorption(into=[60]).time[0] == pytest.approx(float(climb), rel=1e-12)


@pytest.mark.parametrize("t", [0, 1e-9, 0.7, 50, 1e18])
def test_two_state_transition_at_any_time(t):
    moved = -np.expm1(-2.5 * t)
    exact = [[1 - 0.2 * moved, 0.2 * moved], [0.8 * moved, 1 - 0.8 * moved]]
    assert_allclose(JumpProcess([[-0.5, 0.5], [2, -2]]).transition(t), exact, rtol=1e-12)


def test_embedded_chain_and_occupation_times():
    process = JumpProcess([[-3, 2, 1], [4, -5, 1], [0, 0, 0]], ["well", "ill", "dead"])
    assert_allclose(process.embedded().matrix, [[0, 2 / 3, 1 / 3], [0.8, 0, 0.2], [0, 0, 1]])
    assert_allclose(process.absorption().occupation, np.array([[5, 2], [4, 3]]) / 7)
    assert_allclose(process.absorption("ill").probabilities, [[2 / 3, 1 / 3]])


def test_simulated_steps_follow_the_matrix():
    table = pd.DataFrame([[0, 0.3, 0.7], [0.5, 0.5, 0], [0, 1, 0]], list("abc"), list("abc"))
    paths = MarkovChain(table).simulate("a", 3, paths=20_000, rng=1)
    assert set(paths[0]) == {"a"} and set(paths[1]) == {"b", "c"}
    expected = 20_000 * np.linalg.matrix_power(table.to_numpy(), 3)[0]
    assert stats.chisquare(paths[3].value_counts().sort_index(), expected).pvalue > 0.01


def test_simulated_stays_give_back_the_rates():
    rates = np.array([[-0.3, 0.2, 0.1], [1, -1.4, 0.4], [0, 0, 0]])
    process = JumpProcess(rates, ["well", "ill", "dead"])
    stays = process.simulate("well", 5, paths=20_000, rng=2)
    assert_allclose((stays["stop"] - stays["start"]).groupby(stays["path"]).sum(), 5)
    found = transition_rates(stays).intensities.loc[["well", "ill"], process.states]
    assert_allclose(found, rates[:2], rtol=0.04)


def test_the_chain_keeps_its_own_copy():
    P = np.full((2, 2), 0.5)
    chain = MarkovChain(P)
    P[0] = 1, 0
    assert chain.transition(1).iloc[0, 0] == 0.5


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: MarkovChain([[1, 0], [0.5, 0.4]], "ab"), r"row 'b', \[0.5, 0.4\], sums to 0.9"),
        (lambda: MarkovChain([[1.5, -0.5], [0, 1]]), "row 0.*negative"),
        (lambda: MarkovChain([[1, 0]]), "square"),
        (lambda: MarkovChain([[np.nan]]), "NaN"),
        (lambda: MarkovChain(np.eye(2), ["a", "a"]), "2 different names"),
        (lambda: MarkovChain(pd.DataFrame(np.eye(2), ["a", "b"], ["b", "a"])), "same order"),
        (lambda: MarkovChain(np.eye(2)).transition(1.5), "whole number"),
        (lambda: MarkovChain(np.eye(2)).simulate("a", 3), "start: 'a' is not one"),
        (lambda: MarkovChain(np.eye(2)).absorption(), "no state is transient"),
        (lambda: JumpProcess([[-1, 1], [1e-12, 0]]), "row 1.*not 0"),
        (lambda: JumpProcess([[1, -1], [0, 0]]), "row 0.*negative rate"),
        (lambda: JumpProcess([[0]]).transition(-1), "negative"),
        (lambda: JumpProcess([[0]]).simulate(0, np.inf), "infinite"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(
    ("rows", "columns", "states", "message"),
    [
        (["a", "b"], ["a", "b"], ["b", "a"], "states: the order"),
        (None, [1, 0], None, "same order"),
        ([0, 1], [1, 2], None, "same order"),
        (None, None, {"a", "b"}, "states: expected a list"),
        (None, None, 2, "states: expected a list"),
    ],
)
def test_names_that_could_swap_states_are_refused(rows, columns, states, message):
    with pytest.raises(ValueError, match=message):
        MarkovChain(pd.DataFrame([[0.9, 0.1], [0.4, 0.6]], rows, columns), states)


def test_a_pair_can_name_the_state_to_stop_at():
    couple = JumpProcess([[-0.25, 0.25], [1, -1]], [("well", "well"), ("well", "ill")])
    assert couple.absorption(("well", "ill")).time.tolist() == [4]
