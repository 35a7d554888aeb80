"""Displays in scikit-learn's style.

Each is made by a ``from_...`` class method that takes ``ax=``, keeps the numbers it
shows as attributes, and draws them again on ``plot``. None calls ``show``.
"""

from skecg.plotting._bands import WaveletBandsDisplay
from skecg.plotting._denoising import DenoisingDisplay
from skecg.plotting._gain import GainCurveDisplay
from skecg.plotting._spectrum import SpectrumDisplay

__all__ = [
    "DenoisingDisplay",
    "GainCurveDisplay",
    "SpectrumDisplay",
    "WaveletBandsDisplay",
]
