"""Invariant laws and absorption by state reduction (Grassmann, Taksar and Heyman, 1985).

States are removed one at a time, and their rates passed on. Nothing is ever subtracted, so a
probability of 1e-30 or a mean time of 1e30 is as accurate as any other, unlike a solver's.
Both functions take the rates or probabilities of moves between different states.
"""

import numpy as np

from lib._validate import Floats


def invariant_law(moves: Floats) -> Floats:
    """The invariant law of an irreducible chain."""
    moves, n = moves.copy(), len(moves)
    for k in range(n - 1, 0, -1):
        moves[:k, k] /= moves[k, :k].sum()
        moves[:k, :k] += np.outer(moves[:k, k], moves[k, :k])
    law = np.ones(n)
    for k in range(1, n):
        law[k] = law[:k] @ moves[:k, k]
        law[: k + 1] /= law[: k + 1].sum()
    return law


def collected(moves: Floats, exits: Floats, rewards: Floats) -> Floats:
    """Mean rewards before leaving a set of transient states: a row per start, a column per reward.

    This is (-T)⁻¹ rewards, where T has `moves` off its diagonal and rows that sum to `-exits`.
    """
    n = len(moves)
    table = np.column_stack([moves, exits, rewards])
    for k in range(n):
        table[k, k + 1 :] /= table[k, k + 1 : n + 1].sum()
        table[k + 1 :, k + 1 :] += np.outer(table[k + 1 :, k], table[k, k + 1 :])
    total = table[:, n + 1 :]
    for k in range(n - 2, -1, -1):
        total[k] += table[k, k + 1 : n] @ total[k + 1 :]
    return total
