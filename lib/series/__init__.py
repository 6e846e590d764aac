"""Time series: a thin layer over statsmodels, with the textbook's conventions."""

from lib.series._arma import ARMA
from lib.series._sample import acf, ccf, ljung_box, pacf
from lib.series._sarima import SarimaFit, sarima

__all__ = ["ARMA", "SarimaFit", "acf", "ccf", "ljung_box", "pacf", "sarima"]
