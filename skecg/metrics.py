"""Measures of denoising quality, and scorers for scikit-learn's model selection.

Every measure takes arrays of one shape with time on `axis`, and returns one value for
each signal: a float for 1-D input. A sample that is NaN in any argument is a gap and is
left out; a signal with no other sample gives NaN.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from skecg._scoring import (
    Denoise,
    as_signals,
    checked_output,
    decibels,
    energy,
    estimated_gain,
    inner_product,
    is_reference,
    measured_gain,
)
from skecg._typing import FloatArray
from skecg._validation import reject

__all__ = [
    "blind_snr_gain_scorer",
    "cosine_similarity",
    "make_denoising_scorer",
    "max_error",
    "mse",
    "norm_difference",
    "prd",
    "rmse",
    "snr",
    "snr_gain",
    "snr_gain_scorer",
]

_PerSignal: TypeAlias = FloatArray | np.float64


def _aligned(axis: int, center: bool = False, **named: ArrayLike) -> list[FloatArray]:
    """Return the arrays with time last, and NaN wherever any of them has a gap."""
    arrays = [as_signals(values, name) for name, values in named.items()]
    if len({array.shape for array in arrays}) > 1:
        shapes = ", ".join(
            f"{name} {a.shape}" for name, a in zip(named, arrays, strict=True)
        )
        raise ValueError(f"The signals must have the same shape, got {shapes}.")
    gaps = np.logical_or.reduce([np.isnan(array) for array in arrays])
    arrays = [np.moveaxis(np.where(gaps, np.nan, array), axis, -1) for array in arrays]
    return [_centered(array) for array in arrays] if center else arrays


def _mean(signals: FloatArray) -> FloatArray:
    with np.errstate(invalid="ignore"):
        return np.nansum(signals, axis=-1) / np.count_nonzero(
            ~np.isnan(signals), axis=-1
        )


def _centered(signals: FloatArray) -> FloatArray:
    # Taking one of the samples off first makes a flat signal exactly zero.
    shifted = signals - np.fmax.reduce(signals, axis=-1, keepdims=True)
    return shifted - _mean(shifted)[..., np.newaxis]


def _per_signal(values: ArrayLike, signals: FloatArray) -> _PerSignal:
    return np.where(np.isnan(signals).all(axis=-1), np.nan, values)[()]


def snr(
    clean: ArrayLike, estimate: ArrayLike, *, center: bool = False, axis: int = -1
) -> _PerSignal:
    """Signal-to-noise ratio in dB: 10 log10(Σ clean² / Σ (clean - estimate)²).

    Parameters
    ----------
    clean : array-like of shape (..., n_times)
        The true signals.
    estimate : array-like of shape (..., n_times)
        The signals to judge.
    center : bool, default=False
        Remove each signal's mean first, so that an offset counts as neither signal nor
        error.
    axis : int, default=-1
        The time axis.

    Returns
    -------
    float or ndarray of shape (...)
        Higher is better. An exact estimate gives infinity, also of a flat signal.

    Examples
    --------
    >>> from skecg.metrics import snr
    >>> snr([[6, 8], [60, 80]], [[6, 9], [60, 81]])
    array([20., 40.])
    """
    x, x_hat = _aligned(axis, center, clean=clean, estimate=estimate)
    error = energy(x - x_hat)
    return _per_signal(np.where(error == 0, np.inf, decibels(energy(x), error)), x)


def snr_gain(
    clean: ArrayLike,
    noisy: ArrayLike,
    estimate: ArrayLike,
    *,
    center: bool = False,
    axis: int = -1,
) -> _PerSignal:
    """SNR of `estimate` minus SNR of `noisy`, in dB.

    Parameters
    ----------
    clean : array-like of shape (..., n_times)
        The true signals.
    noisy : array-like of shape (..., n_times)
        The signals before denoising.
    estimate : array-like of shape (..., n_times)
        The signals to judge.
    center : bool, default=False
        Remove each signal's mean first, so that an offset counts as neither signal nor
        error.
    axis : int, default=-1
        The time axis.

    Returns
    -------
    float or ndarray of shape (...)
        Higher is better. Zero where there was no noise and nothing changed.

    Examples
    --------
    >>> from skecg.metrics import snr_gain
    >>> float(snr_gain([0, 0], [10, -10], [1, 1]).round(6))
    20.0
    """
    x, y, x_hat = _aligned(axis, center, clean=clean, noisy=noisy, estimate=estimate)
    before, after = energy(y - x), energy(x_hat - x)
    return _per_signal(np.where(before == after, 0.0, decibels(before, after)), x)


def mse(clean: ArrayLike, estimate: ArrayLike, *, axis: int = -1) -> _PerSignal:
    """Mean squared error.

    Parameters
    ----------
    clean : array-like of shape (..., n_times)
        The true signals.
    estimate : array-like of shape (..., n_times)
        The signals to judge.
    axis : int, default=-1
        The time axis.

    Returns
    -------
    float or ndarray of shape (...)
        Lower is better. In the signals' unit, squared.

    Examples
    --------
    >>> from skecg.metrics import mse
    >>> float(mse([0, 0, 0], [1, 3, float("nan")]))
    5.0
    """
    x, x_hat = _aligned(axis, clean=clean, estimate=estimate)
    return _per_signal(_mean(np.square(x - x_hat)), x)


def rmse(clean: ArrayLike, estimate: ArrayLike, *, axis: int = -1) -> _PerSignal:
    """Root of the mean squared error.

    Parameters
    ----------
    clean : array-like of shape (..., n_times)
        The true signals.
    estimate : array-like of shape (..., n_times)
        The signals to judge.
    axis : int, default=-1
        The time axis.

    Returns
    -------
    float or ndarray of shape (...)
        Lower is better. In the signals' unit.

    Examples
    --------
    >>> from skecg.metrics import rmse
    >>> float(rmse([0, 0], [1, 7]))
    5.0
    """
    return np.sqrt(mse(clean, estimate, axis=axis))


def prd(
    clean: ArrayLike, estimate: ArrayLike, *, center: bool = False, axis: int = -1
) -> _PerSignal:
    """Percentage RMS difference: 100 √(Σ (clean - estimate)² / Σ clean²).

    Parameters
    ----------
    clean : array-like of shape (..., n_times)
        The true signals.
    estimate : array-like of shape (..., n_times)
        The signals to judge.
    center : bool, default=False
        Remove each signal's mean first, so that an offset counts as neither signal nor
        error.
    axis : int, default=-1
        The time axis.

    Returns
    -------
    float or ndarray of shape (...)
        Lower is better. With ``center=True`` it does not depend on the baseline.

    Examples
    --------
    >>> from skecg.metrics import prd
    >>> float(prd([6, 8], [6, 9]).round(6))
    10.0
    """
    return 100 * np.power(10.0, -snr(clean, estimate, center=center, axis=axis) / 20)


def max_error(clean: ArrayLike, estimate: ArrayLike, *, axis: int = -1) -> _PerSignal:
    """Largest absolute difference.

    Parameters
    ----------
    clean : array-like of shape (..., n_times)
        The true signals.
    estimate : array-like of shape (..., n_times)
        The signals to judge.
    axis : int, default=-1
        The time axis.

    Returns
    -------
    float or ndarray of shape (...)
        Lower is better. In the signals' unit.

    Examples
    --------
    >>> from skecg.metrics import max_error
    >>> float(max_error([0, 0], [1, -7]))
    7.0
    """
    x, x_hat = _aligned(axis, clean=clean, estimate=estimate)
    return np.fmax.reduce(np.abs(x - x_hat), axis=-1)


def cosine_similarity(
    clean: ArrayLike, estimate: ArrayLike, *, center: bool = False, axis: int = -1
) -> _PerSignal:
    """Cosine of the angle between two signals; if centred, their correlation.

    Parameters
    ----------
    clean : array-like of shape (..., n_times)
        The true signals.
    estimate : array-like of shape (..., n_times)
        The signals to judge.
    center : bool, default=False
        Remove each signal's mean first, so that an offset counts as neither signal nor
        error.
    axis : int, default=-1
        The time axis.

    Returns
    -------
    float or ndarray of shape (...)
        From -1 to 1; higher is better. 1 if both signals are zero, 0 if only one is.

    Examples
    --------
    >>> from skecg.metrics import cosine_similarity
    >>> float(cosine_similarity([3, 4], [8, 6]))
    0.96
    """
    x, x_hat = _aligned(axis, center, clean=clean, estimate=estimate)
    norm, norm_hat = np.sqrt(energy(x)), np.sqrt(energy(x_hat))
    with np.errstate(invalid="ignore"):
        cosine = np.clip(inner_product(x, x_hat) / (norm * norm_hat), -1, 1)
    return _per_signal(np.where(norm * norm_hat > 0, cosine, norm == norm_hat), x)


def norm_difference(
    clean: ArrayLike, estimate: ArrayLike, *, ord: float = 2, axis: int = -1
) -> _PerSignal:
    """Norm of the difference: (Σ abs(clean - estimate) ** ord) ** (1 / ord).

    Parameters
    ----------
    clean : array-like of shape (..., n_times)
        The true signals.
    estimate : array-like of shape (..., n_times)
        The signals to judge.
    ord : float, default=2
        Order of the norm: a positive number, or ``numpy.inf``.
    axis : int, default=-1
        The time axis.

    Returns
    -------
    float or ndarray of shape (...)
        Lower is better. In the signals' unit; it grows with their length.

    Examples
    --------
    >>> from skecg.metrics import norm_difference
    >>> float(norm_difference([0, 0], [3, -4], ord=1))
    7.0
    """
    if not (isinstance(ord, Real) and ord > 0):
        reject("ord", ord, "a positive number or numpy.inf")
    x, x_hat = _aligned(axis, clean=clean, estimate=estimate)
    return _per_signal(np.linalg.norm(np.nan_to_num(x - x_hat), ord=ord, axis=-1), x)


def _transform_of(estimator: Any, X: Any) -> Denoise:
    """Return `estimator.transform` for arrays, with the labels of `X` if it has any."""
    if not hasattr(estimator, "transform"):
        raise TypeError(
            f"A denoising score needs transform, which this {type(estimator).__name__} "
            "lacks. If a Pipeline ends in a classifier, score its denoising steps, "
            "such as pipeline[:1]."
        )
    if hasattr(X, "iloc") and X.ndim == 2:
        return lambda rows: estimator.transform(
            type(X)(rows, index=X.index, columns=X.columns)
        )
    return estimator.transform


def _reference(X: FloatArray, y: Any) -> FloatArray:
    if y is None or not is_reference(X, y):
        raise ValueError(
            f"This scorer needs the clean signals as y, shaped like X {X.shape}. "
            "Without them, use skecg.metrics.blind_snr_gain_scorer."
        )
    return as_signals(y, "y")


def snr_gain_scorer(estimator: Any, X: ArrayLike, y: ArrayLike | None = None) -> float:
    """Score a denoiser by its mean SNR gain in dB, for ``scoring=``.

    Parameters
    ----------
    estimator : transformer
        A fitted denoiser, or a Pipeline of them.
    X : array-like of shape (n_signals, n_times) or (n_signals, n_leads, n_times)
        Noisy signals.
    y : array-like shaped like X
        Clean signals.

    Returns
    -------
    float
        Mean of :func:`snr_gain` over the signals that have noise: a flat or missing
        lead does not count. NaN if the estimator turns samples into NaN.

    Examples
    --------
    >>> from sklearn.preprocessing import FunctionTransformer
    >>> from skecg.metrics import snr_gain_scorer
    >>> tenth = FunctionTransformer(lambda X: X / 10)
    >>> round(snr_gain_scorer(tenth, [[1, -1, 2]], [[0, 0, 0]]), 6)
    20.0
    """
    noisy = as_signals(X, "X")
    return measured_gain(_transform_of(estimator, X), noisy, _reference(noisy, y))


def blind_snr_gain_scorer(estimator: Any, X: ArrayLike, y: Any = None) -> float:
    """Score a denoiser with no clean reference, for ``scoring=``.

    Estimates the mean SNR gain by Monte Carlo SURE (Stein's unbiased risk estimate): it
    adds a little noise and measures how much of it comes through. The result is the
    same on every call and in any unit.

    The estimate assumes **white** noise, whose level may drift. It takes mains, wander
    and most muscle noise for signal, and so counts their removal as damage.

    Parameters
    ----------
    estimator : transformer
        A fitted denoiser, or a Pipeline of them.
    X : array-like of shape (n_signals, n_times) or (n_signals, n_leads, n_times)
        Noisy signals. Gaps, padding and flat leads do not count.
    y : ignored

    Returns
    -------
    float
        The estimated gain in dB; zero for an estimator that changes nothing. On signals
        of a few hundred samples it errs toward zero. NaN if the estimator turns samples
        into NaN.

    Examples
    --------
    A mean of five samples leaves a fifth of the noise power, a gain of 7 dB:

    >>> import numpy as np
    >>> from scipy.ndimage import uniform_filter1d
    >>> from sklearn.preprocessing import FunctionTransformer
    >>> from skecg.metrics import blind_snr_gain_scorer
    >>> noise = np.random.default_rng(0).normal(0, 0.3, (8, 5000))
    >>> X = np.sin(np.arange(5000) / 50) + noise
    >>> smoother = FunctionTransformer(uniform_filter1d, kw_args={"size": 5})
    >>> round(blind_snr_gain_scorer(smoother, X))
    7
    """
    return estimated_gain(_transform_of(estimator, X), as_signals(X, "X"))


_GAINS = (snr, snr_gain, cosine_similarity)
_LOSSES = (mse, rmse, prd, max_error, norm_difference)


@dataclass(frozen=True)
class _Scorer:
    """A measure as a scorer. A class, since a closure could not be pickled."""

    metric: Callable[..., ArrayLike]
    greater_is_better: bool
    kwargs: dict[str, Any] = field(hash=False)

    def __call__(
        self, estimator: Any, X: ArrayLike, y: ArrayLike | None = None
    ) -> float:
        noisy = as_signals(X, "X")
        clean = _reference(noisy, y)
        estimate = checked_output(_transform_of(estimator, X), noisy)
        if estimate is None:
            return np.nan
        # Signals that are missing, or flat and free of noise, say nothing about a
        # denoiser.
        counted = (energy(noisy - clean) > 0) | (
            energy(_centered(clean + 0 * noisy)) > 0
        )
        if not counted.any():
            return np.nan
        if "noisy" in inspect.signature(self.metric).parameters:
            values = self.metric(
                clean[counted], noisy[counted], estimate[counted], **self.kwargs
            )
        else:
            values = self.metric(clean[counted], estimate[counted], **self.kwargs)
        mean = float(np.mean(np.asarray(values)))
        return mean if self.greater_is_better else -mean

    def __repr__(self) -> str:
        options = {"greater_is_better": self.greater_is_better, **self.kwargs}
        listed = ", ".join(f"{name}={value!r}" for name, value in options.items())
        name = getattr(self.metric, "__name__", self.metric)
        return f"make_denoising_scorer({name}, {listed})"


def make_denoising_scorer(
    metric: str | Callable[..., ArrayLike],
    *,
    greater_is_better: bool | None = None,
    **kwargs: Any,
) -> Callable[..., float]:
    """Turn a measure into a scorer that calls ``transform``.

    scikit-learn's own scorers call ``predict``, which a denoiser does not have.

    Parameters
    ----------
    metric : callable or str
        A measure of this module or its name; or your own ``metric(clean, estimate)``,
        or ``metric(clean, noisy, estimate)`` if it has a parameter named ``noisy``. It
        gets arrays of shape (n_signals, n_times).
    greater_is_better : bool, optional
        If False, the score is the negated measure, so that a search can maximise it.
        Known for this module's measures; True for any other unless given.
    **kwargs
        Passed on to `metric`.

    Returns
    -------
    callable
        ``scorer(estimator, X, y)``: the mean of the measure over the signals, with `y`
        the clean ones. Missing signals, and flat ones without noise, are left out.

    Examples
    --------
    >>> from sklearn.preprocessing import FunctionTransformer
    >>> from skecg.metrics import make_denoising_scorer, rmse
    >>> make_denoising_scorer(rmse)(FunctionTransformer(), [[1, 7]], [[0, 0]])
    -5.0
    """
    by_name: dict[str, Callable[..., ArrayLike]] = {
        f.__name__: f for f in _GAINS + _LOSSES
    }
    function = by_name.get(metric) if isinstance(metric, str) else metric
    if not callable(function):
        reject("metric", metric, f"a function or one of {sorted(by_name)}")
    # A misspelt option fails here, not as a NaN in every fold of a search.
    inspect.signature(function).bind_partial(**kwargs)
    if greater_is_better is None:
        greater_is_better = function not in _LOSSES
    return _Scorer(function, greater_is_better, kwargs)
