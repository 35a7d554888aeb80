"""Leave noise alone where it is too faint to matter."""

from skecg._filters.smoothing import local_mean, lowpass
from skecg._typing import FloatArray

_FAINT = 10**-2.7  # of the ECG's power: noise this weak has an urgency of one half
_WIDTH = 1.0  # s
_SLOW = 0.5  # Hz: what lies below is not counted as the ECG's power


def urgency(noise: FloatArray, ecg: FloatArray, fs: float) -> FloatArray:
    """Return 1 where `noise` is loud, falling to 0 where it is far below `ecg`.

    There a filter takes about as much fine detail as noise.
    """
    power = local_mean(noise**2, _WIDTH * fs)
    return power / (power + _FAINT * (ecg - lowpass(ecg, fs, _SLOW)).var() + 1e-14)
