"""The stages of ECGDenoiser, and their switches."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skecg import BaselineRemover, ECGDenoiser, PowerlineRemover
from skecg.datasets import make_ecg
from skecg.metrics import snr

FS = 360
CLEAN = make_ecg(30, FS, random_state=0)
T = np.arange(CLEAN.size) / FS
PARTS = {
    "mains": 0.2 * np.sin(2 * np.pi * 50 * T),
    "baseline": 0.4 * np.sin(2 * np.pi * 0.2 * T),
    "broadband": 0.05 * np.random.default_rng(0).standard_normal(T.size),
}
NOISY = CLEAN + sum(PARTS.values())


def share_left(cleaned, part):
    return (cleaned - CLEAN) @ PARTS[part] / (PARTS[part] @ PARTS[part])


@pytest.mark.parametrize("learned", [True, False])
@pytest.mark.parametrize("off", [None, "baseline", "broadband"])
def test_each_switch_keeps_its_noise_alone(off, learned):
    switches = {off: False} if off else {}
    cleaned = ECGDenoiser(FS, learned=learned, **switches).denoise(NOISY)
    for part in PARTS:
        assert share_left(cleaned, part) == pytest.approx(int(part == off), abs=0.15)


@pytest.mark.parametrize("learned", [True, False])
def test_without_baseline_the_offset_stays(learned):
    cleaned = ECGDenoiser(FS, baseline=False, learned=learned).denoise(NOISY + 1024)
    assert cleaned.mean() == pytest.approx(NOISY.mean() + 1024, abs=0.02)


def test_single_stages_are_the_estimators():
    only = ECGDenoiser(FS, broadband=False, baseline=False).denoise(NOISY)
    assert_allclose(only, PowerlineRemover(FS).denoise(NOISY))
    only = ECGDenoiser(FS, broadband=False, mains=None).denoise(NOISY)
    assert_allclose(only, BaselineRemover(FS).denoise(NOISY))
    nothing = ECGDenoiser(FS, mains=None, baseline=False, broadband=False)
    assert_allclose(nothing.denoise(NOISY), NOISY)


@pytest.mark.parametrize("learned", [True, False])
def test_similar_beats_help(learned):
    noisy = CLEAN + 4 * PARTS["broadband"]
    alone, helped = (
        ECGDenoiser(FS, learned=learned, similar_beats=flag).denoise(noisy)
        for flag in (False, True)
    )
    assert snr(CLEAN, helped, center=True) > snr(CLEAN, alone, center=True) + 2 > 11
