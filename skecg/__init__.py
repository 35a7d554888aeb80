"""scikit-learn transformers that clean electrocardiograms with wavelets."""

from skecg._denoisers._averager import MultiWaveletAverager
from skecg._denoisers._interpolation import RandomInterpolationAverager
from skecg._denoisers._packet import WaveletPacketDenoiser
from skecg._denoisers._shrinkage import WaveletShrinkageDenoiser
from skecg._denoisers._spinner import CycleSpinner
from skecg._denoisers._stationary import StationaryWaveletDenoiser

__version__ = "0.1.0"

__all__ = [
    "CycleSpinner",
    "MultiWaveletAverager",
    "RandomInterpolationAverager",
    "StationaryWaveletDenoiser",
    "WaveletPacketDenoiser",
    "WaveletShrinkageDenoiser",
]
