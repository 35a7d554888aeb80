import numpy as np
import pytest

from skecg import WaveletShrinkageDenoiser
from skecg.datasets import load_mitdb, load_nstdb, make_ecg
from skecg.noise import add_noise
from skecg.tuning import DenoiserSearch, NoiseMismatchWarning


def fit(X, y=None):
    return DenoiserSearch(WaveletShrinkageDenoiser(), n_trials=1).fit(X, y)


def ecg(fs=360):
    return make_ecg(fs=fs, n_signals=3, variability=0, random_state=0)


@pytest.mark.parametrize("fs", [128, 360, 2000])
@pytest.mark.parametrize("snr_db", [0, 20])
def test_white_noise_on_a_steady_rhythm_passes(fs, snr_db, recwarn):
    fit(add_noise(ecg(fs), "white", snr_db, random_state=0))
    assert not recwarn.list


@pytest.mark.parametrize("fs", [128, 360, 2000])
def test_mains_is_found_at_its_frequency(fs):
    hum = 0.1 * np.sin(2 * np.pi * 50 * np.arange(10 * fs) / fs)
    noisy = add_noise(ecg(fs), "white", 15, random_state=0) + hum
    with pytest.warns(NoiseMismatchWarning, match=f"mains hum at {50 / fs:.3f}"[:-1]):
        fit(noisy)


@pytest.mark.parametrize("shape", [(3, -1), (1, -1), (-1, 240)])
def test_muscle_noise_is_found_in_strips_recordings_and_beats(shape):
    noisy = add_noise(ecg(), "muscle", 10, fs=360, random_state=0).reshape(shape)
    noisy = np.pad(noisy, ((0, 1), (0, 300)))
    noisy[0, 100:120] = np.nan
    with pytest.warns(NoiseMismatchWarning, match="coloured noise"):
        fit(noisy)


def test_a_reference_needs_no_warning(recwarn):
    fit(add_noise(ecg(), "muscle", 10, fs=360, random_state=0), ecg())
    assert not recwarn.list


def test_recorded_muscle_noise_is_found(data_home):
    clean = load_mitdb("DS1", stop=3600, data_home=data_home).data
    muscle = load_nstdb("ma", stop=100_000, data_home=data_home).data[0]
    with pytest.warns(NoiseMismatchWarning, match="coloured noise"):
        fit(add_noise(clean, muscle, 10, random_state=0))
