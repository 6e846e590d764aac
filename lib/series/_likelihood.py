"""The exact Gaussian likelihood of a seasonal ARIMA model, from statsmodels, and its maximum."""

from typing import Any

import numpy as np
from numpy.polynomial import polynomial
from scipy import optimize

from lib._validate import Floats
from lib.series._arma import multiplied

# tanh(7) = 0.999998: nearer to a unit root than this, the likelihood is mostly rounding error.
_EDGE = 7.0
_MOST_DUMMIES = 100


def _from_partials(partials: Floats) -> Floats:
    """Durbin–Levinson: partial autocorrelations inside (-1, 1) give every causal AR, once."""
    ar = partials.copy()
    for h in range(1, ar.size):
        ar[:h] = ar[:h] - ar[h] * ar[:h][::-1]
    return ar


def _invertible(ma: Floats) -> Floats:
    """Reflect MA roots to the outside of the unit circle, which leaves the likelihood as it was."""
    inverse = np.roots(np.r_[1, ma]).astype(complex)
    wrong = np.abs(inverse) > 1
    inverse[wrong] = 1 / inverse[wrong].conj()
    return polynomial.polyfromroots(inverse).real[-2::-1] if wrong.any() else ma


def differenced(values: Floats, steps: list[int]) -> Floats:
    for step in steps:
        values = values[step:] - values[:-step]
    return values


class Likelihood:
    """The likelihood of `columns[:, 0]`. A second column, if any, is the regressor of the mean.

    It is a function of a free point: the MA coefficients as they are, and for the AR coefficients
    the artanh of the partial autocorrelations. The mean and the variance have closed forms.
    """

    def __init__(self, columns: Floats, order: tuple[int, ...], seasonal: tuple[int, ...]) -> None:
        (p, self.d, q), (P, self.D, Q, self.period) = order, seasonal
        self.columns, self.sizes = columns, (p, q, P, Q)
        self.cuts = np.cumsum(self.sizes)[:-1]
        self.ma_at = np.split(np.arange(sum(self.sizes)), self.cuts)[1::2]
        steps, gaps = [1] * self.d + [self.period] * self.D, np.isnan(columns[:, 0])
        self.nobs, self.width = int((~gaps).sum()) - sum(steps), columns.shape[1]
        self.changes = differenced(columns[:, 0], steps)
        # A gap is an unknown to be regressed out, with a dummy of its own. That lets us use the
        # innovations algorithm, which beats the Kalman filter until the dummies are very many.
        self.filters = []
        if gaps.sum() > _MOST_DUMMIES:
            self.filters = [self.state_space(np.where(gaps, np.nan, c)) for c in columns.T]
        else:
            dummies = np.arange(gaps.size)[:, None] == np.flatnonzero(gaps)
            self.design = differenced(np.c_[np.nan_to_num(columns), dummies], steps)

    def state_space(self, values: Floats) -> Any:
        from statsmodels.tsa.statespace.sarimax import SARIMAX

        (p, q, P, Q), s = self.sizes, self.period
        return SARIMAX(
            values,
            order=(p + s * P, self.d, q + s * Q),
            seasonal_order=(0, self.D, 0, s if self.D else 0),
            use_exact_diffuse=True,
        )

    def identified(self) -> bool:
        """Whether the values seen fix every starting value that differencing leaves free."""
        values = self.columns[:, 0]
        variances = self.kalman(self.state_space(values), np.zeros(sum(self.sizes)))[1]
        return bool(np.isfinite(values + variances).sum() == self.nobs)

    def coefficients(self, point: Floats) -> list[Floats]:
        ar, ma, sar, sma = np.split(point, self.cuts)
        ar, sar = (_from_partials(np.tanh(side.clip(-_EDGE, _EDGE))) for side in (ar, sar))
        return [ar, ma, sar, sma]

    def expanded(self, point: Floats) -> tuple[Floats, Floats]:
        ar, ma, sar, sma = self.coefficients(point)
        return -multiplied(-ar, -sar, self.period), multiplied(ma, sma, self.period)

    def kalman(self, model: Any, point: Floats) -> tuple[Floats, Floats]:
        """Return one-step predictions and their variances, infinite where the past says nothing."""
        model.update(np.concatenate([*self.expanded(point), [1]]))
        result = model.ssm.filter()
        unknown = result.nobs_diffuse > 0 and result.forecasts_error_diffuse_cov[0, 0] > 1e-8
        design = model.ssm["design"][0]
        variances = np.einsum("i,ijt,j->t", design, result.predicted_state_cov[..., :-1], design)
        return design @ result.predicted_state[:, :-1], np.where(unknown, np.inf, variances)

    def whitened(self, point: Floats) -> tuple[Floats, float]:
        """Return the columns freed of their correlation, and the log-determinant that this took."""
        from statsmodels.tsa.innovations.arma_innovations import arma_innovations

        if self.filters:
            predicted, variances = zip(*(self.kalman(f, point) for f in self.filters), strict=True)
            errors = self.columns - np.transpose(predicted)
            used = np.isfinite(errors[:, 0] + variances[0])
            return errors[used] / np.sqrt(variances[0][used, None]), np.log(
                variances[0][used]
            ).sum()
        scaled, variance = arma_innovations(self.design, *self.expanded(point), normalize=True)
        scaled, dummies, logdet = scaled[:, : self.width], scaled[:, self.width :], 0.0
        if dummies.size:
            basis, triangle = np.linalg.qr(dummies)
            scaled, logdet = (
                scaled - basis @ (basis.T @ scaled),
                np.log(np.diag(triangle) ** 2).sum(),
            )
        return scaled, logdet + np.log(variance).sum()

    def profile(self, point: Floats, mean: Floats | None = None) -> tuple[float, Floats, float]:
        """Return minus the log-likelihood per value, up to a constant, with the mean and sigma2.

        The mean is the best one for this point, unless it is given.
        """
        scaled, logdet = self.whitened(point)
        y, z = scaled[:, 0], scaled[:, 1:]
        mean = y @ z / (z * z).sum(axis=0) if mean is None else mean
        sigma2 = np.sum((y - z @ mean) ** 2) / self.nobs
        return (np.log(sigma2) + logdet / self.nobs) / 2, mean, sigma2

    def cost(self, point: Floats, mean: Floats | None = None) -> float:
        try:
            with np.errstate(all="ignore"):
                value = self.profile(point, mean)[0]
        except ValueError:  # Rounding has put an AR root on the unit circle.
            value = np.nan
        return value if np.isfinite(value) else 1e3

    def tidied(self, point: Floats) -> Floats:
        ar, ma, sar, sma = np.split(point, self.cuts)
        return np.concatenate([ar, _invertible(ma), sar, _invertible(sma)])

    def starts(self) -> list[Floats]:
        """Return distinct minima of the conditional sum of squares, which is cheap to search."""
        from scipy.signal import lfilter

        y, k = np.nan_to_num(self.changes), sum(self.sizes)

        def as_point(free: Floats) -> Floats:
            point = free.copy()
            for at in self.ma_at:
                point[at] = -_from_partials(np.tanh(free[at]))
            return point

        def shocks(free: Floats) -> Floats:
            ar, ma = self.expanded(as_point(free))
            # The small penalty keeps a start off the boundary, where the slope vanishes.
            return np.concatenate([lfilter(np.r_[1, -ar], np.r_[1, ma], y), 0.1 * y.std() * free])

        guesses = [np.zeros(k), *np.random.default_rng(0).normal(0, 1.2, (2 * k, k))]
        # Most extra maxima lie where an AR factor nearly cancels an MA factor.
        waves = [[np.arctanh(np.cos(angle)), -1.5] for angle in np.arange(0.2, 3, 0.3)]
        shapes = [np.array(shape) for shape in [[2.0], [-2.0], *waves]]
        p, q, P, Q = self.sizes
        for first, length, m in ((0, p, min(p, q)), (p + q, P, min(P, Q))):
            for shape in (shape for shape in shapes if len(shape) <= m):
                guesses.append(np.zeros(k))
                for at in (first, first + length):
                    guesses[-1][at : at + len(shape)] = shape
        found: list[Floats] = []
        for guess in guesses:
            point = as_point(optimize.leastsq(shocks, guess, ftol=1e-6, full_output=True)[0])
            if all(np.abs(np.tanh(point) - np.tanh(other)).max() > 0.05 for other in found):
                found.append(point)
        return sorted(found, key=self.cost)[:5]

    def climb(self, point: Floats, tolerance: float, jac: str | None = None) -> Floats:
        options = {"gtol": tolerance, "maxiter": 100}
        result = optimize.minimize(self.cost, point, method="BFGS", jac=jac, options=options)
        return self.tidied(result.x)

    def maximum(self) -> Floats:
        if not sum(self.sizes):
            return np.zeros(0)
        starts = [*self.starts(), np.zeros(sum(self.sizes))]
        best = min((self.climb(start, 1e-4) for start in starts), key=self.cost)
        # An MA root on the unit circle is always a turning point, and is often the highest.
        for at in self.ma_at:
            if at.size and (modulus := np.abs(np.roots(np.r_[1, best[at]])).max()) > 0.6:
                edge = best.copy()
                edge[at] *= (0.999 / modulus) ** np.arange(1, at.size + 1)
                best = min(best, self.climb(edge, 1e-4), key=self.cost)
        return self.climb(best, 1e-7, "3-point")
