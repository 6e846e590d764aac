"""Phase-type laws: the time until a jump process is absorbed."""

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lib._validate import Floats, as_non_negative
from lib.distributions import Law
from lib.processes._chains import draw_next
from lib.processes._checks import (
    ROUNDING,
    check_order,
    check_rates,
    off_diagonal,
    refuse_row,
    square,
)
from lib.processes._graph import reachable
from lib.processes._reduction import collected


class PhaseType(Law):
    """The time to absorption, with P(X > x) = initial · exp(x subintensity) · 1.

    `initial` is the law of the first phase. `subintensity` is the intensity matrix without the
    absorbing state's row and column; `exits`, minus its row sums, holds the rates of absorption.

    >>> law = PhaseType([1, 0], [[-2, 2], [0, -2]])
    >>> law.mean(), law.var(), round(law.sf(1), 6)
    (1.0, 0.5, 0.406006)
    """

    def __init__(self, initial: ArrayLike, subintensity: ArrayLike) -> None:
        T, labels = square("subintensity", subintensity, None)
        check_rates("subintensity", T, labels, leaking=True)
        if isinstance(initial, pd.Series):
            check_order("initial", initial.index.tolist(), labels.tolist())
        start = as_non_negative("initial", initial)
        if start.shape != (len(T),) or abs(start.sum() - 1) > ROUNDING:
            raise ValueError(
                f"initial: expected {len(T)} probabilities that sum to 1, one for each phase, got "
                f"shape {start.shape} and sum {start.sum():.12g}."
            )
        exits, leads = -T.sum(axis=1), reachable(T)
        exits[exits <= 4 * np.finfo(float).eps * np.abs(np.diag(T))] = 0
        advice = "Leave out the absorbing state's row and column."
        trapped = ~leads[:, exits > 0].any(axis=1)
        refuse_row("subintensity", T, labels, trapped, "never leads to absorption", advice)
        self.initial, self.subintensity, self.exits = start / start.sum(), T, exits
        for array in (self.initial, T, exits):
            array.flags.writeable = False
        # A phase that is never visited must not set the scale of the far tail.
        used = leads[start > 0].any(axis=0)
        self._start, self._exits = self.initial[used], exits[used]
        self._moves = off_diagonal(T)[np.ix_(used, used)]

    def __repr__(self) -> str:
        return f"PhaseType({len(self.initial)} phases, mean {self.mean():.6g})"

    def _state(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """The law of the phase given X > x, log P(X > x) and P(X <= x), for a flat array of x.

        Time is cut into whole ticks, taken by repeated squaring, and a remainder, taken by
        uniformisation. All terms are positive, so both tails keep their relative accuracy.
        """
        n, leaving = len(self._start), self._moves.sum(axis=1) + self._exits
        rate = leaving.max()
        jump = np.eye(n + 1)
        jump[:n] = np.column_stack([self._moves + np.diag(rate - leaving), self._exits]) / rate
        terms = [np.eye(n + 1)]
        for k in range(1, n + 20):
            terms.append(terms[-1] @ jump / k)
        part, ticks = np.modf(np.minimum(x * rate, 1e300))
        weights = np.exp(-part)[:, None] * part[:, None] ** np.arange(len(terms))
        rows = weights @ (self._start @ np.array(terms)[:, :n])
        log_alive = np.log(rows[:, :n].sum(axis=1))
        phase, gone = rows[:, :n] / np.exp(log_alive)[:, None], rows[:, n]

        # Over the current stride: where survivors are, how many survive, how many are absorbed.
        tick = np.sum(terms, axis=0)[:n] / math.e
        kept = tick[:, :n].sum(axis=1)
        move, log_kept, lost = tick[:, :n] / kept[:, None], np.log(kept), tick[:, n]

        def stride(law: Floats, log_mass: Floats, out: Floats) -> tuple[Floats, Floats, Floats]:
            out = out + np.exp(log_mass) * (law @ lost)
            logs = np.log(law) + log_kept
            top = logs.max(axis=1)
            law = np.exp(logs - top[:, None]) @ move
            total = law.sum(axis=1)
            # Near 1, survival is known best from its complement.
            log_mass = np.where(out < 0.5, np.log1p(-out), log_mass + top + np.log(total))
            return law / total[:, None], log_mass, out

        while ticks.any():
            odd, ticks = ticks % 2 == 1, ticks // 2
            phase[odd], log_alive[odd], gone[odd] = stride(phase[odd], log_alive[odd], gone[odd])
            move, log_kept, lost = stride(move, log_kept, lost)
        early = gone < 0.5
        log_alive = np.where(early, np.log1p(-gone), log_alive)
        return phase, log_alive, np.where(early, gone, -np.expm1(log_alive))

    def _logsf(self, x: Floats) -> Floats:
        return self._state(x.ravel())[1].reshape(x.shape)

    def _logpdf(self, x: Floats) -> Floats:
        phase, log_alive, _ = self._state(x.ravel())
        return (log_alive + np.log(phase @ self._exits)).reshape(x.shape)

    def _tail(self, x: Floats, k: float, upper: bool) -> Floats:
        if k % 1:
            return super()._tail(x, k, upper)
        flat = np.where(x < np.inf, x, 0).ravel()
        phase, log_alive, _ = self._state(flat)
        # Given X > x, the excess is phase-type again, and its moments are j! phase (-T)^-j 1.
        moments, given = np.ones(len(self._start)), flat**k
        for j in range(1, int(k) + 1):
            moments = j * collected(self._moves, self._exits, moments)[:, 0]
            given = given + math.comb(int(k), j) * flat ** (k - j) * (phase @ moments)
        alive = np.exp(log_alive) * (x.ravel() < np.inf)
        above, whole = np.where(alive > 0, alive * given, 0).reshape(x.shape), self._start @ moments
        if upper:
            return above
        return np.where(
            (whole - above > 1e-5 * whole) | (x == 0), (whole - above) * (x > 0), np.nan
        )

    def _rvs(self, size: int, rng: np.random.Generator) -> Floats:
        rates, n = np.column_stack([self._moves, self._exits]), len(self._start)
        leaving = rates.sum(axis=1)
        time, running = np.zeros(size), np.arange(size)
        phase = rng.choice(n, size, p=self._start)
        for _ in range(1000):
            time[running] += rng.exponential(size=running.size) / leaving[phase]
            phase = draw_next(rates, phase, rng)
            running, phase = running[phase < n], phase[phase < n]
            if not running.size:
                return time
        # Paths that are still jumping to and fro are finished by inverting the distribution.
        for state in np.unique(phase):
            rest = PhaseType(np.eye(n)[state], self._moves - np.diag(leaving))
            late = running[phase == state]
            time[late] += rest.isf(1 - rng.random(late.size))
        return time
