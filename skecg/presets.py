"""Denoisers set as in the papers. Each call returns a new one, ready to be tuned."""

from skecg._denoisers._averager import MultiWaveletAverager
from skecg._denoisers._packet import WaveletPacketDenoiser
from skecg._denoisers._shrinkage import WaveletShrinkageDenoiser

__all__ = ["afroz2019", "ahmed2021", "boukhennoufa2024", "zubair2018"]


def zubair2018() -> WaveletShrinkageDenoiser:
    """Return the modified garrote of Zubair, Ahmed and Akande, for muscle noise.

    Returns
    -------
    denoiser : WaveletShrinkageDenoiser
        Haar, level 3, the universal threshold times 0.4, and σ from the median
        absolute deviation of all detail coefficients together.

    Examples
    --------
    >>> from skecg.presets import zubair2018
    >>> zubair2018().alpha
    0.4
    """
    return WaveletShrinkageDenoiser(
        "haar",
        level=3,
        shrinkage="modified_garrote",
        threshold="universal",
        alpha=0.4,
        noise_estimate="mad",
        noise_scope="pooled",
    )


def ahmed2021() -> WaveletShrinkageDenoiser:
    """Return the modified garrote of Ahmed and Zubair, for 50 Hz mains.

    Returns
    -------
    denoiser : WaveletShrinkageDenoiser
        As `zubair2018`, with alpha = 1.18.

    Examples
    --------
    >>> from skecg.presets import ahmed2021
    >>> ahmed2021().alpha
    1.18
    """
    return zubair2018().set_params(alpha=1.18)


def afroz2019() -> WaveletPacketDenoiser:
    """Return the wavelet packet denoiser of Afroz and Wani.

    Returns
    -------
    denoiser : WaveletPacketDenoiser
        The full coif3 tree to level 3, soft shrinkage at √(σ² ln N), and σ² the
        variance of the finest details.

    Examples
    --------
    >>> from skecg.presets import afroz2019
    >>> afroz2019().wavelet
    'coif3'
    """
    return WaveletPacketDenoiser(
        "coif3",
        basis="full",
        level=3,
        shrinkage="soft",
        threshold="sqrtlog",
        noise_estimate="std",
    )


def boukhennoufa2024() -> MultiWaveletAverager:
    """Return the multi-wavelet average of Boukhennoufa, Laamari and Benzid.

    Returns
    -------
    denoiser : MultiWaveletAverager
        All 21 wavelets, level 4, hard shrinkage at the minimax threshold.

    Examples
    --------
    >>> from skecg.presets import boukhennoufa2024
    >>> boukhennoufa2024().wavelets
    'all'
    """
    return MultiWaveletAverager("all", level=4, shrinkage="hard", threshold="minimax")
