"""Present values of simulated policies, by a route that shares no solver with the reserves."""

from collections.abc import Mapping

import numpy as np

from lib._validate import Floats


def present_values(
    grid: Floats,
    jumps: Floats,
    interest: Floats,
    rates: Floats,
    on_jump: Floats,
    at_date: Mapping[float, Floats],
    size: int,
    rng: np.random.Generator,
) -> Floats:
    """Follow `size` lives from state 0. The four arrays hold one value for each cell of `grid`."""
    width = np.diff(grid)[:, None]

    def running(per_year: Floats) -> Floats:
        return np.vstack([np.zeros(per_year.shape[1]), (per_year * width).cumsum(axis=0)]).T

    hazard, growth = running(jumps.sum(axis=2)), running(interest)
    paid = running(rates * np.exp(-growth.T[:-1] - interest * width / 2))
    state, time = np.zeros(size, int), np.full(size, grid[0])
    value, discount, going = np.zeros(size), np.ones(size), np.ones(size, bool)
    while going.any():
        for i in np.unique(state[going]):
            who = np.flatnonzero(going & (state == i))
            enter = time[who]
            target = np.interp(enter, grid, hazard[i]) + rng.exponential(size=who.size)
            leave, moves = np.interp(target, hazard[i], grid), target < hazard[i, -1]
            # During a stay in state i, the discount factor is weight * exp(-growth[i]).
            weight = discount[who] * np.exp(np.interp(enter, grid, growth[i]))
            earned = np.interp(leave, grid, paid[i]) - np.interp(enter, grid, paid[i])
            for date, due in at_date.items():
                present = (enter <= date) & ((date < leave) | ~moves)
                earned += present * due[i] * np.exp(-np.interp(date, grid, growth[i]))
            value[who] += weight * earned
            discount[who] = weight * np.exp(-np.interp(leave, grid, growth[i]))
            time[who], going[who] = leave, moves

            who = who[moves]
            cell = np.searchsorted(hazard[i], target[moves], side="right") - 1
            chances = jumps[cell, i].cumsum(axis=1)
            state[who] = (chances <= rng.random((who.size, 1)) * chances[:, -1:]).sum(axis=1)
            value[who] += discount[who] * on_jump[cell, i, state[who]]
    return value
