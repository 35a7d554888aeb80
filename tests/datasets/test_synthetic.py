import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import find_peaks, peak_widths
from wfdb import processing

from skecg.datasets import make_ecg, make_test_signal


def test_a_qrs_detector_finds_the_stated_beats():
    ecg = make_ecg(60, return_beats=True, random_state=0)
    found = processing.xqrs_detect(ecg.data, 360, verbose=False)
    match = processing.compare_annotations(ecg.beats, found, 18)
    assert match.sensitivity == match.positive_predictivity == 1


@pytest.mark.parametrize("seed", range(5))
def test_waves_lie_where_a_textbook_puts_them(seed):
    ecg = make_ecg(fs=1000, heart_rate=60, return_beats=True, random_state=seed)
    r = ecg.beats[3]
    beat = ecg.data[r - 300 : r + 600]
    p, qrs, t = find_peaks(beat, height=0.05)[0]
    assert abs(qrs - 300) <= 3
    assert 120 < qrs - p < 200
    assert 220 < t - qrs < 320
    assert beat[p] < 0.25
    assert beat[t] < 0.5 < beat[qrs]
    assert beat[qrs - 40 : qrs].min() < 0 > beat[qrs : qrs + 40].min()


def test_rate_and_variability_are_as_asked():
    options = {"heart_rate": 80, "variability": 0.08, "return_beats": True}
    rr = np.diff(make_ecg(600, **options, random_state=0).beats) / 360
    assert rr.mean() == pytest.approx(0.75, rel=0.02)
    assert rr.std() / rr.mean() == pytest.approx(0.08, rel=0.1)


def test_ectopic_beats_are_early_wide_and_followed_by_a_pause():
    options = {"heart_rate": 60, "variability": 0, "return_beats": True}
    ecg = make_ecg(900, 250, ectopic_rate=0.2, **options, random_state=0)
    assert np.mean(ecg.symbols == "V") == pytest.approx(0.2, abs=0.03)
    v = np.flatnonzero(ecg.symbols[1:-1] == "V") + 1
    assert (ecg.beats[v] - ecg.beats[v - 1] < 0.75 * 250).all()
    assert_allclose(ecg.beats[v + 1] - ecg.beats[v - 1], 500, atol=1)
    size = np.abs(ecg.data)
    peaks = [b - 3 + size[b - 3 : b + 4].argmax() for b in ecg.beats[v[0] : v[0] + 2]]
    wide, narrow = peak_widths(size, peaks)[0]
    assert wide > 1.7 * narrow


def test_a_seed_gives_one_heart_at_any_rate_and_length():
    X = make_ecg(4, 250, n_signals=2, random_state=3)
    assert_allclose(make_ecg(9, 1000, n_signals=3, random_state=3)[:2, :4000:4], X)
    assert_array_equal(make_ecg(4, 250, random_state=3), X[0])
    assert np.abs(X[0] - X[1]).max() > 0.5


@given(
    st.floats(0.01, 8),
    st.floats(100, 2000),
    st.floats(20, 250),
    st.floats(0, 0.25),
    st.floats(0, 0.5),
)
def test_any_setting_gives_a_sane_signal(duration, fs, rate, variability, ectopic):
    options = {"heart_rate": rate, "variability": variability, "ectopic_rate": ectopic}
    ecg = make_ecg(duration, fs, **options, return_beats=True, random_state=1)
    assert ecg.data.shape == (round(duration * fs),)
    assert np.abs(ecg.data).max() < 4
    assert (np.diff(ecg.beats) > 0).all()


@pytest.mark.parametrize(
    "options",
    [
        {"duration": 0},
        {"duration": 1e-4},
        {"fs": np.nan},
        {"n_signals": 0},
        {"heart_rate": 1.2},
        {"variability": -1},
        {"ectopic_rate": 0.6},
        {"random_state": "seed"},
    ],
)
def test_bad_parameters(options):
    with pytest.raises(ValueError, match=f"{next(iter(options))} must be"):
        make_ecg(**options)


@pytest.mark.parametrize("name", ["Blocks", "Bumps", "HeaviSine", "Doppler"])
def test_test_signals_equal_wavelabs(name):
    expected = pywt.data.demo_signal(name, 2048)
    assert_allclose(make_test_signal(name, 2048), expected, atol=1e-12)


@given(st.integers(1, 400))
def test_test_signals_have_any_length(n_times):
    signal = make_test_signal("doppler", n_times)
    assert signal.shape == (n_times,)
    assert np.isfinite(signal).all()


def test_an_unknown_test_signal_lists_the_known():
    with pytest.raises(ValueError, match=r"'blocks'.*'doppler'; got 'chirp'"):
        make_test_signal("chirp")
