"""The level of white noise along a signal, as the reference-free score needs it.

The score subtracts the noise power from a residual that is about as large, so it needs
that power to a per cent or two. The median rule of the denoisers is too rough, and QRS
complexes inflate it.
"""

from __future__ import annotations

import numpy as np
import pywt
from scipy import ndimage, special

from skecg._typing import FloatArray

_HIGH_PASS = np.array(pywt.Wavelet("sym4").dec_hi)
_SHORT_HIGH_PASS = np.array(pywt.Wavelet("haar").dec_hi)
# A band around a seventh of the sampling rate. It shows where the QRS complexes are,
# and shares almost no noise with the high-pass, so that choosing samples by it biases
# nothing.
_GUIDE = ndimage.gaussian_filter1d(np.eye(13)[6], 1.5, order=2)
_GUIDE -= _GUIDE.mean()
_GUIDE /= np.linalg.norm(_GUIDE)
_BLOCK = 1024  # samples that share one estimate
_CUT = 9.0  # squares above this many variances are outliers
_KEPT_VARIANCE = special.chdtr(3, _CUT) / special.chdtr(1, _CUT)
_MEDIAN_SQUARE = special.chdtri(1, 0.5)
_FLOOR = 1e-6  # of a signal's range: the noise assumed where none can be found


def noise_profile(signals: FloatArray) -> FloatArray:
    """Return the noise's σ at each sample; zero in gaps and flat stretches."""
    from skecg._denoisers._segments import live_samples  # that package imports this

    rows = signals.reshape(-1, signals.shape[-1])
    profile = np.zeros(rows.shape)
    for row, sigma in zip(rows, profile, strict=True):
        live = live_samples(row)
        if live.any() and np.ptp(row[live]) > 0:
            sigma[live] = _row_profile(row[live])
    return profile.reshape(signals.shape)


def _row_profile(x: FloatArray) -> FloatArray:
    # Joining the live stretches leaves a few steps, which are dropped as outliers.
    span = np.ptp(x)
    blocks = np.array_split((x - x[0]) / span, max(1, x.size // _BLOCK))
    sigmas = [max(np.sqrt(_block_variance(block)), _FLOOR) for block in blocks]
    return span * np.repeat(sigmas, [block.size for block in blocks])


def _block_variance(x: FloatArray) -> float:
    high_pass = _HIGH_PASS if x.size >= 2 * _HIGH_PASS.size else _SHORT_HIGH_PASS
    squares = np.convolve(x, high_pass, "valid") ** 2
    variance = float(np.median(squares) / _MEDIAN_SQUARE)
    guide = ndimage.convolve1d(x, _GUIDE) ** 2
    activity = ndimage.uniform_filter1d(guide, high_pass.size + 4)
    activity = activity[high_pass.size // 2 :][: squares.size]
    # The margin keeps ties on one side whatever the rounding, and so whatever the unit.
    limit = max(float(np.quantile(activity, 0.6)), 3 * variance)
    squares = squares[activity <= limit + 1e-9 * abs(limit)]
    for _ in range(3):
        kept = squares[squares <= _CUT * variance]
        if kept.size:
            variance = float(kept.mean() / _KEPT_VARIANCE)
    return variance
