import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import Normalizer

from skecg import (
    CycleSpinner,
    RandomInterpolationAverager,
    StationaryWaveletDenoiser,
    WaveletShrinkageDenoiser,
)
from skecg.datasets import make_ecg
from skecg.metrics import snr
from skecg.noise import add_noise

CLEAN = make_ecg(random_state=0)
NOISY = add_noise(CLEAN, "white", 10, random_state=0)
HARD = {"level": 4, "shrinkage": "hard", "threshold": 3, "noise_estimate": 0.05}
DWT = WaveletShrinkageDenoiser("db4", **HARD)


def test_spinner_is_the_mean_over_circular_shifts():
    copies = []
    for shift in range(5):
        a, *details = pywt.wavedec(np.roll(NOISY, shift), "db4", level=4)
        details = [pywt.threshold(d, 0.15, "hard") for d in details]
        copies.append(np.roll(pywt.waverec([a, *details], "db4"), -shift))
    assert_allclose(CycleSpinner(DWT, 5).denoise(NOISY), np.mean(copies, 0), atol=1e-9)


def test_all_shifts_are_the_undecimated_transform():
    spun = CycleSpinner(DWT, 16).denoise(NOISY)
    stationary = StationaryWaveletDenoiser("db4", **HARD).denoise(NOISY)
    assert_allclose(spun[130:-130], stationary[130:-130], atol=1e-9)


@pytest.mark.parametrize("cls", [CycleSpinner, RandomInterpolationAverager])
def test_averaging_beats_one_copy(cls):
    assert snr(CLEAN, cls(DWT).denoise(NOISY)) > snr(CLEAN, DWT.denoise(NOISY)) + 1


def test_interpolating_there_and_back_keeps_the_signal():
    untouched = WaveletShrinkageDenoiser(alpha=0)
    assert snr(CLEAN, RandomInterpolationAverager(untouched).denoise(CLEAN)) > 55


def test_random_state_draws_the_grids():
    one, again, other = (
        RandomInterpolationAverager(random_state=seed).denoise(NOISY)
        for seed in (1, 1, 2)
    )
    assert_array_equal(one, again)
    assert not np.allclose(one, other)


def test_wraps_a_pipeline_of_denoisers():
    second = WaveletShrinkageDenoiser("haar", level=2)
    spinner = CycleSpinner(make_pipeline(DWT, "passthrough", second), 1)
    assert_array_equal(spinner.denoise(NOISY), second.denoise(DWT.denoise(NOISY)))


@pytest.mark.parametrize("cls", [CycleSpinner, RandomInterpolationAverager])
def test_inner_errors_surface(cls):
    with pytest.raises(ValueError, match=r"alpha must be .* -1"):
        cls(WaveletShrinkageDenoiser(alpha=-1)).fit([NOISY])
    with pytest.raises(ValueError, match=r"denoiser must be .* Normalizer"):
        cls(Normalizer()).fit([NOISY])
