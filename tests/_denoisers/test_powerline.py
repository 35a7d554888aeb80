import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

from skecg import PowerlineRemover
from skecg.datasets import load_mitdb, make_ecg
from skecg.metrics import snr
from skecg.noise import add_noise


def hum(n, fs, frequency, harmonics=(1,), drift=0.0, sway=0.0):
    t = np.arange(n) / fs
    phase = 2 * np.pi * np.cumsum(frequency + drift * np.sin(t / 5)) / fs
    waves = sum(size * np.sin(k * phase + k) for k, size in enumerate(harmonics, 1))
    return 0.2 * (1 + sway * np.sin(t / 2)) * waves


@pytest.mark.parametrize("frequency", [50, 60, 49.4, 60.7])
@pytest.mark.parametrize("fs", [250, 360, 1000])
def test_finds_the_line_and_follows_it_to_the_edges(fs, frequency):
    clean = make_ecg(10, fs, random_state=0)
    line = hum(clean.size, fs, frequency, (1, 0.3, 0.2), drift=0.1, sway=0.3)
    error = PowerlineRemover(fs).denoise(clean + line) - clean
    assert error.std() < 0.02 * line.std()
    assert np.abs(error).max() < 0.08 * line.max()


@pytest.mark.parametrize(("fs", "frequency"), [(100, 60), (130, 50), (128, 50)])
def test_takes_aliased_lines(fs, frequency):
    clean = make_ecg(20, fs, random_state=1)
    line = hum(clean.size, fs, frequency, (1, 0.4))
    error = PowerlineRemover(fs).denoise(clean + line) - clean
    assert error.std() < 0.1 * line.std()


def test_takes_a_harmonic_whose_fundamental_was_notched():
    clean = make_ecg(10, 500, random_state=2)
    line = hum(clean.size, 500, 50, (0, 1))
    assert snr(clean, PowerlineRemover(500).denoise(clean + line)) > 35


def test_rings_far_less_than_a_notch():
    t = np.arange(5000) / 500
    spikes = np.exp(-0.5 * ((t % 1 - 0.5) / 0.004) ** 2)
    noisy = spikes + hum(t.size, 500, 50)
    after = (t % 1 > 0.53) & (t % 1 < 0.7) & (t > 2) & (t < 8)
    notched = signal.filtfilt(*signal.iirnotch(50, 30, fs=500), noisy)
    ringing = np.abs(PowerlineRemover(500).denoise(noisy)[after]).max()
    assert ringing < 0.05 * np.abs(notched[after]).max()


@pytest.mark.parametrize("kind", ["white", "muscle", "baseline"])
def test_leaves_a_signal_without_mains_alone(kind):
    clean = make_ecg(30, 360, n_signals=4, random_state=3)
    noisy = add_noise(clean, kind, 10, fs=360, random_state=0)
    assert_allclose(PowerlineRemover(360).denoise(noisy), noisy, atol=1e-12)


def test_a_named_frequency_is_the_only_one_taken():
    clean = make_ecg(10, 500, random_state=0)
    noisy = clean + hum(clean.size, 500, 60)
    assert snr(noisy, PowerlineRemover(500, 50).denoise(noisy)) > 40
    railway = clean + hum(clean.size, 500, 16.7)
    assert snr(clean, PowerlineRemover(500, 16.7).denoise(railway)) > 25


def test_real_records(data_home):
    clean = load_mitdb([101, 118, 209], stop=21_600, data_home=data_home).data
    noisy = clean + hum(21_600, 360, 50, (1, 0.2), drift=0.1, sway=0.2)
    assert snr(clean, PowerlineRemover(360).denoise(noisy), center=True).min() > 36
