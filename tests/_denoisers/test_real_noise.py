"""What the denoisers of broadband noise remove, on generated and recorded signals."""

import numpy as np
import pytest
from scipy import signal

from skecg import (
    ECGDenoiser,
    LearnedDenoiser,
    MultiWaveletAverager,
    NonLocalDenoiser,
    WaveletWienerDenoiser,
)
from skecg.datasets import load_mitdb, load_nstdb, make_ecg
from skecg.metrics import snr
from skecg.noise import add_noise


def output_snr(denoiser, clean, noisy):
    return np.mean(snr(clean, denoiser.denoise(noisy), center=True))


@pytest.fixture(scope="module")
def records(data_home):
    data = load_mitdb([101, 119, 209], stop=21_600, data_home=data_home).data
    return signal.sosfiltfilt(signal.butter(2, 0.5, "high", fs=360, output="sos"), data)


@pytest.fixture(scope="module")
def noises(data_home):
    found = load_nstdb(stop=100_000, data_home=data_home)
    return dict(zip(found.records, found.data, strict=True))


def test_wiener_follows_bursts_where_one_threshold_cannot(records):
    white = np.random.default_rng(0).standard_normal(records.shape)
    bursts = white * np.where(np.arange(21_600) % 2160 < 720, 1, 0.1)
    noisy = add_noise(records, bursts, 0)
    assert output_snr(MultiWaveletAverager(), records, noisy) < 2
    assert output_snr(WaveletWienerDenoiser(360), records, noisy) > 11


def test_similar_beats_add_to_what_wavelets_do(records):
    noisy = add_noise(records, "white", 0, random_state=0)
    wiener = output_snr(WaveletWienerDenoiser(360), records, noisy)
    assert output_snr(NonLocalDenoiser(360), records, noisy) > wiener + 2 > 13


@pytest.mark.parametrize("cls", [WaveletWienerDenoiser, NonLocalDenoiser, ECGDenoiser])
def test_noise_is_found_when_the_top_octave_is_empty(cls):
    clean = make_ecg(30, 1000, random_state=0)
    white = np.random.default_rng(0).standard_normal(clean.size)
    hiss = signal.sosfiltfilt(signal.butter(8, 100, fs=1000, output="sos"), white)
    assert output_snr(cls(1000), clean, add_noise(clean, hiss, 5)) > 11


@pytest.mark.parametrize(("kind", "floor"), [("ma", 14), ("em", 12), ("bw", 17)])
@pytest.mark.parametrize("cls", [LearnedDenoiser, ECGDenoiser])
def test_the_network_removes_recorded_noise(records, noises, cls, kind, floor):
    noisy = add_noise(records, noises[kind], 0, random_state=0)
    assert output_snr(cls(360), records, noisy) > floor


@pytest.mark.parametrize("learned", [True, False])
def test_a_clean_record_is_changed_little(records, learned):
    assert output_snr(ECGDenoiser(360, learned=learned), records, records) > 28


@pytest.mark.parametrize("cls", [NonLocalDenoiser, LearnedDenoiser, ECGDenoiser])
def test_blocks_leave_no_seam(cls):
    clean = make_ecg(260, 250, random_state=1)
    noisy = add_noise(clean, "white", 5, random_state=0)
    error = (cls(250).denoise(noisy) - clean).reshape(-1, 500)[1:-1]
    worst = error.std(axis=1).max()
    assert worst < 2 * np.median(error.std(axis=1))
    assert np.ptp(error.mean(axis=1)) < 0.06
