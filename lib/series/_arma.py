"""What a model's coefficients imply: roots, weights and correlations."""

import numpy as np
import pandas as pd
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike, NDArray

from lib._validate import Floats, Rng, as_count, as_floats, as_positive
from lib.series._sample import by_lag, partials

Roots = NDArray[np.complex128]


def multiplied(ordinary: Floats, seasonal: Floats, period: int) -> Floats:
    """Return c such that 1 + c1 z + ... = (1 + ordinary1 z + ...)(1 + seasonal1 z^period + ...)."""
    spread = np.zeros(seasonal.size * period + 1)
    spread[::period] = np.r_[1, seasonal]
    return np.convolve(np.r_[1, ordinary], spread)[1:]


def _roots(coefficients: Floats) -> Roots:
    # Reciprocal roots solve a monic polynomial, which stays well scaled if its last term is tiny.
    inverse = np.roots(np.r_[1, coefficients]).astype(complex)
    roots = 1 / inverse[np.abs(inverse) > 1e-100]
    return roots[np.lexsort((roots.imag, np.abs(roots).round(9)))]


def _rejoined(roots: Roots) -> Roots:
    """Undo rounding, which spreads a k-fold root over a circle of radius about 1e-16^(1/k)."""
    joined = roots.copy()
    for i, root in enumerate(roots):
        nearest = roots[np.argsort(np.abs(roots - root))[:12]]
        for cluster in (nearest[:k] for k in range(2, nearest.size + 1)):
            if np.abs(np.poly(cluster - cluster.mean())[1:]).max() < 1e-11:
                joined[i] = cluster.mean()
    return joined


def _outside(roots: Roots) -> bool:
    # Rounding moves a unit root to either side of the circle.
    return bool((np.abs(roots) > 1 + 1e-9).all())


class ARMA:
    """The model X[t] = ar1 X[t-1] + ... + e[t] + ma1 e[t-1] + ..., with Var(e) = `sigma2`.

    The signs are R's. `sar` and `sma` are seasonal factors in powers of B^`period`; the attributes
    `ar` and `ma` hold the products. Common factors stay until you call `reduced`.

    >>> model = ARMA(ar=[0.4, 0.45], ma=[1, 0.25]).reduced()
    >>> model
    ARMA(ar=[0.9], ma=[0.5], sigma2=1)
    >>> model.psi(2).round(2).tolist(), model.pi(2).round(2).tolist(), model.causal
    ([1.0, 1.4, 1.26], [1.0, -1.4, 0.7], True)
    """

    def __init__(
        self,
        ar: ArrayLike = (),
        ma: ArrayLike = (),
        *,
        sar: ArrayLike = (),
        sma: ArrayLike = (),
        period: int | None = None,
        sigma2: float = 1.0,
    ) -> None:
        given = {"ar": ar, "ma": ma, "sar": sar, "sma": sma}
        c = {name: np.atleast_1d(as_floats(name, values)) for name, values in given.items()}
        for name, values in c.items():
            if values.ndim > 1:
                raise ValueError(f"{name}: expected a list of numbers, got shape {values.shape}.")
        if period is None and c["sar"].size + c["sma"].size:
            raise ValueError("period: seasonal coefficients need one, such as 12 for monthly data.")
        if np.ndim(sigma2):
            raise ValueError(f"sigma2: expected one number, got {sigma2!r}.")
        step = 1 if period is None else as_count("period", period, 2)
        self.ar = 0 - multiplied(-c["ar"], -c["sar"], step)
        self.ma = 0 + multiplied(c["ma"], c["sma"], step)
        self.sigma2 = float(as_positive("sigma2", sigma2))

    def __repr__(self) -> str:
        ar, ma = (", ".join(f"{c:z.4g}" for c in side.round(10)) for side in (self.ar, self.ma))
        return f"ARMA(ar=[{ar}], ma=[{ma}], sigma2={self.sigma2:.4g})"

    @property
    def ar_roots(self) -> Roots:
        """The roots of 1 - ar1 z - ..., smallest in modulus first."""
        return _roots(-self.ar)

    @property
    def ma_roots(self) -> Roots:
        """The roots of 1 + ma1 z + ..., smallest in modulus first."""
        return _roots(self.ma)

    @property
    def causal(self) -> bool:
        """Whether every AR root lies outside the unit circle."""
        return _outside(self.ar_roots)

    @property
    def invertible(self) -> bool:
        """Whether every MA root lies outside the unit circle."""
        return _outside(self.ma_roots)

    def reduced(self, tolerance: float = 1e-4) -> "ARMA":
        """Cancel pairs of AR and MA roots whose reciprocals are within `tolerance`."""
        tolerance = float(as_positive("tolerance", tolerance))
        left, right = [], list(_rejoined(1 / self.ma_roots))
        for inverse in _rejoined(1 / self.ar_roots):
            distances = np.abs(np.array(right) - inverse)
            if right and distances.min() <= tolerance:
                del right[distances.argmin()]
            else:
                left.append(inverse)
        ar, ma = (polynomial.polyfromroots(side).real[-2::-1] for side in (left, right))
        return ARMA(-ar, ma, sigma2=self.sigma2)

    def psi(self, lags: int) -> pd.Series:
        """Return the weights on the shocks at lags 0 to `lags`: the series of theta(z) / phi(z).

        Unless the model is causal they do not die out. They still give the effect of one shock.
        """
        return by_lag(_divided(self.ma, -self.ar, lags), "psi")

    def pi(self, lags: int) -> pd.Series:
        """Return the weights in e[t] = sum of pi[j] X[t-j]: the series of phi(z) / theta(z).

        Unless the model is invertible they do not die out, and the sum does not converge.
        """
        return by_lag(_divided(-self.ar, self.ma, lags), "pi")

    def autocovariance(self, lags: int) -> pd.Series:
        """Return the autocovariances of a causal model at lags 0 to `lags`."""
        from statsmodels.tsa.arima_process import arma_acovf

        count = as_count("lags", lags) + 1
        if not self.causal:
            raise ValueError(
                f"ar: the model is not causal, with a root of modulus {abs(self.ar_roots[0]):.4g}. "
                "Cancel common factors, difference, or choose roots outside the unit circle."
            )
        # The equations lose about as many digits as the variance of the AR part has.
        if not 0 < arma_acovf(np.r_[1, -self.ar], np.ones(1), 1)[0] < 1e10:
            raise ValueError(
                "ar: its roots are so near the unit circle that rounding decides the variance. "
                "Difference, or choose roots further out."
            )
        gamma = arma_acovf(np.r_[1, -self.ar], np.r_[1, self.ma], count)
        return by_lag(self.sigma2 * gamma, "autocovariance")

    def acf(self, lags: int) -> pd.Series:
        """Return the autocorrelations of a causal model at lags 0 to `lags`."""
        gamma = self.autocovariance(lags)
        return (gamma / gamma[0]).rename("acf")

    def pacf(self, lags: int) -> pd.Series:
        """Return the partial autocorrelations of a causal model at lags 1 to `lags`."""
        return partials(self.acf(as_count("lags", lags, 1)).to_numpy())

    def rvs(self, size: int, rng: Rng = None) -> Floats:
        """Simulate a causal model with mean 0 and normal shocks, stationary from the start."""
        from scipy.signal import lfilter

        size, p, q = as_count("size", size, 1), self.ar.size, self.ma.size
        generator = np.random.default_rng(rng)
        # Starting the AR part from its stationary law makes a burn-in needless.
        gamma = ARMA(self.ar).autocovariance(p).to_numpy()
        lag = np.arange(p)
        path = np.linalg.cholesky(gamma[np.abs(lag - lag[:, None])]) @ generator.normal(size=p)
        shocks = np.r_[
            lfilter(np.r_[1, -self.ar], 1, np.r_[path, 0])[:p], generator.normal(size=size + q)
        ]
        path = lfilter([1], np.r_[1, -self.ar], shocks)
        return np.sqrt(self.sigma2) * lfilter(np.r_[1, self.ma], 1, path)[-size:]


def _divided(top: Floats, bottom: Floats, lags: int) -> Floats:
    from scipy.signal import lfilter

    return lfilter(np.r_[1, top], np.r_[1, bottom], np.eye(1, as_count("lags", lags) + 1)[0])
