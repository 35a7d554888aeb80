import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import periodogram

from skecg.datasets import make_ecg
from skecg.noise import add_noise

CLEAN = make_ecg(n_signals=4, random_state=0)
RECORDED = np.random.default_rng(0).standard_normal(9000).cumsum() + 500
KINDS = ["white", "powerline", "baseline", "muscle", RECORDED, ["muscle", RECORDED]]


def ratio(clean, noisy):
    return 10 * np.log10(np.nanvar(clean, -1) / np.nanvar(noisy - clean, -1))


def power_share(kind, low, high, fs=1000, **options):
    clean = make_ecg(120, fs, random_state=0)
    noise = add_noise(clean, kind, 0, fs=fs, random_state=0, **options) - clean
    f, power = periodogram(noise, fs, "hann")
    return power[(f >= low) & (f <= high)].sum() / power.sum()


@given(
    st.sampled_from(KINDS),
    st.floats(-20, 60),
    st.integers(2, 500),
    st.floats(101, 2000),
)
def test_the_ratio_is_exact_and_the_noise_centred(kind, snr_db, n_times, fs):
    clean = RECORDED[: 2 * n_times].reshape(2, n_times)
    noisy = add_noise(clean, kind, snr_db, fs=fs, random_state=0)
    assert_allclose(ratio(clean, noisy), snr_db, atol=1e-5)
    assert_allclose(noisy.mean(axis=1), clean.mean(axis=1))


@pytest.mark.parametrize("seed", range(6))
def test_a_mixture_never_cancels_itself(seed):
    clean = RECORDED[:4].reshape(2, 2)
    noisy = add_noise(clean, ["white", RECORDED], 3, random_state=seed)
    assert_allclose(ratio(clean, noisy), 3)


def test_each_kind_lies_in_its_band():
    assert power_share("white", 0, 250) == pytest.approx(0.5, abs=0.01)
    assert power_share("powerline", 49.9, 50.1) > 0.999
    assert power_share("powerline", 59.9, 60.1, mains=60) > 0.999
    assert power_share("powerline", 39.9, 40.1, mains=60, fs=100) > 0.999
    assert power_share("baseline", 0.05, 0.7) > 0.9
    assert power_share("muscle", 20, 150) > 0.75
    mixed = power_share(["powerline", "baseline"], 49, 51)
    assert mixed == pytest.approx(0.5, abs=0.02)


def test_muscle_noise_waxes_and_wanes():
    clean = make_ecg(60, random_state=0)
    noise = add_noise(clean, "muscle", 0, fs=360, random_state=0) - clean
    strength = noise.reshape(-1, 180).std(axis=1)
    assert strength.max() > 3 * strength.min()


@pytest.mark.parametrize("kind", KINDS, ids=range(len(KINDS)))
def test_a_seed_repeats_and_rows_differ(kind):
    same = np.tile(CLEAN[0], (2, 1))
    noisy = add_noise(same, kind, 0, fs=360, random_state=1)
    assert_array_equal(noisy, add_noise(same, kind, 0, fs=360, random_state=1))
    assert not np.allclose(noisy[0], noisy[1])


@pytest.mark.parametrize("make", [np.random.default_rng, np.random.RandomState])
def test_generators_are_advanced(make):
    rng = make(0)
    first, second = (add_noise(CLEAN, "white", 0, random_state=rng) for _ in range(2))
    assert not np.allclose(first, second)
    assert_array_equal(first, add_noise(CLEAN, "white", 0, random_state=make(0)))


def test_recorded_noise_is_only_shifted_and_scaled():
    assert_allclose(add_noise([0, 0, 4, 4], [9, 3, 9, 3], 0), [2, -2, 6, 2])
    X = [[0, 0, 4, 4], [0, 0, 2, 2]]
    rows = add_noise(X, [[9, 3, 9, 3], [0, 1, 1, 0]], 0)
    assert_allclose(rows, [[2, -2, 6, 2], [-1, 1, 3, 1]])
    assert_allclose(add_noise(X, [[9, 3, 9, 3]], 0)[1], [1, -1, 3, 1])


def test_a_ratio_for_each_record_serves_its_leads():
    X = CLEAN.reshape(2, 2, -1)
    assert_allclose(ratio(X, add_noise(X, "white", [3, 9])), [[3, 3], [9, 9]])
    assert_array_equal(add_noise(X, "white", np.inf), X)


def test_gaps_and_flat_signals_stay():
    X = CLEAN.copy()
    X[0, :500], X[1], X[2] = np.nan, np.nan, 0.1
    X.flags.writeable = False
    noisy = add_noise(X, "baseline", 5, fs=360)
    assert_array_equal(np.isnan(noisy), np.isnan(X))
    assert_array_equal(noisy[2], X[2])
    assert_allclose(ratio(X[[0, 3]], noisy[[0, 3]]), 5)


def test_types_and_labels():
    assert add_noise(CLEAN.astype("f4"), "white", 0).dtype == np.float32
    counts = (CLEAN * 20_000).astype(np.int16)
    assert_allclose(ratio(counts, add_noise(counts, "white", -10)), -10)
    table = pd.DataFrame(CLEAN.T, np.arange(3600) / 360, list("abcd"))
    noisy = add_noise(table, RECORDED, 7, axis=0)
    assert_allclose(10 * np.log10(table.var() / (noisy - table).var()), 7)
    assert add_noise(table["b"], "white", 0).name == "b"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"kind": "pink"}, "kind must be one of 'white'"),
        ({"kind": None}, "kind must be"),
        ({"kind": "muscle"}, "fs must be .* for muscle noise; got None"),
        ({"kind": "powerline", "fs": 50}, "mains must be no multiple of fs"),
        ({"kind": RECORDED[:100]}, "at least 3600 samples"),
        ({"kind": np.full(3600, 0.1)}, "noise is constant"),
        ({"kind": RECORDED * np.nan}, "contains NaN"),
        ({"snr_db": np.nan}, "snr_db must be"),
        ({"snr_db": [1, 2]}, "one for each signal"),
        ({"axis": 2}, "axis must be"),
        ({"X": CLEAN[:, :1]}, "at least two samples"),
        ({"X": [1, np.inf]}, "infinity"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(ValueError, match=message):
        add_noise(**{"X": CLEAN, "kind": "white", "snr_db": 0, **changes})
