"""The compiled transforms, with PyWavelets as the oracle."""

import numpy as np
import pytest
import pywt
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from skecg import (
    MultiWaveletAverager,
    StationaryWaveletDenoiser,
    WaveletPacketDenoiser,
    WaveletShrinkageDenoiser,
)
from skecg._wavelets import decimated, undecimated
from skecg._wavelets._banks import WAVELET_SETS, filter_banks

pytestmark = pytest.mark.filterwarnings("ignore:Level value of .* is too high")

WAVELETS = pywt.wavelist(kind="discrete")
MODES = pywt.Modes.modes
SOFT = {"shrinkage": "soft", "threshold": 1.0}


def signal(n, seed=0):
    rng = np.random.default_rng([n, seed])
    return rng.standard_normal(n) + 3 * np.sin(np.arange(n) / 7)


def sigma(d):
    return np.median(np.abs(d)) / 0.6745


def soft(d, threshold):
    return np.sign(d) * np.maximum(np.abs(d) - threshold, 0)


def assert_equal(actual, expected):
    assert_allclose(actual, expected, rtol=0, atol=1e-9 * max(1, abs(expected).max()))


def dwt_oracle(x, wavelet, level, mode):
    a, *details = pywt.wavedec(x, wavelet, mode, level)
    details = [soft(d, sigma(details[-1])) for d in details]
    return pywt.waverec([a, *details], wavelet, mode)[: len(x)]


def packet_oracle(x, wavelet, level, mode, leaves=None):
    tree = pywt.WaveletPacket(x, wavelet, mode, level)
    threshold = sigma(tree["d"].data)
    for path in leaves or [node.path for node in tree.get_level(level)[1:]]:
        tree[path].data = soft(tree[path].data, threshold)
    return tree.reconstruct()[: len(x)]


def swt_oracle(x, wavelet, level, mode):
    length = pywt.Wavelet(wavelet).dec_len
    pad = length * 2**level
    mode = "periodic" if mode == "periodization" else mode
    # pywt.pad goes through NumPy, whose long pads differ from those of pywt.dwt.
    padded = extended(x, pad + 2**level, mode)[2**level :]
    padded = padded[: len(padded) // 2**level * 2**level]
    a, *details = pywt.swt(padded, wavelet, level, trim_approx=True)
    threshold = sigma(details[-1][pad : pad + len(x)])
    cleaned = pywt.iswt([a, *(soft(d, threshold) for d in details)], wavelet)
    return cleaned[pad : pad + len(x)]


def extended(x, pad, mode):
    """Return x with the samples that pywt.dwt assumes beyond its ends."""
    size = 2 * pad + 2
    sides = []
    for delay in (pad, pad + 1):
        delta = np.eye(1, size, delay)[0]
        probe = pywt.Wavelet(filter_bank=[delta] * 4)
        sides.append(pywt.dwt(x, probe, mode)[0])
    return np.column_stack(sides[::-1]).ravel()[: len(x) + 2 * pad]


CASES = {
    WaveletShrinkageDenoiser: dwt_oracle,
    WaveletPacketDenoiser: packet_oracle,
    StationaryWaveletDenoiser: swt_oracle,
}


def compare(cls, n, wavelet, level, mode):
    x = signal(n)
    cleaned = cls(wavelet, level=level, boundary=mode, **SOFT).denoise(x)
    assert_equal(cleaned, CASES[cls](x, wavelet, level, mode))


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("cls", CASES)
def test_every_wavelet_and_mode(cls, mode):
    for i, wavelet in enumerate(WAVELETS):
        compare(cls, 61 + i, wavelet, 2, mode)


@pytest.mark.parametrize("cls", CASES)
@settings(max_examples=150)
@given(
    n=st.integers(3, 40) | st.integers(41, 600),
    wavelet=st.sampled_from(["haar", "db2", "db3", "sym8", "coif5", "bior3.1"]),
    mode=st.sampled_from(MODES),
    level=st.integers(1, 6),
)
def test_awkward_lengths(cls, n, wavelet, mode, level):
    compare(cls, n, wavelet, min(level, int(np.log2(n))), mode)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("cls", CASES)
def test_blocks_of_a_long_signal_leave_no_seam(cls, mode):
    compare(cls, 88_373, "db5", 5, mode)
    compare(cls, 40_001, "haar", 3, mode)


@pytest.mark.parametrize("n", [360, 50_001])
def test_averager_is_the_mean_of_21(n):
    x = signal(n)
    names = ["db1" if name == "sym1" else name for name in WAVELET_SETS["all"]]
    expected = np.mean([dwt_oracle(x, name, 4, "symmetric") for name in names], axis=0)
    assert len(names) == 21
    assert_equal(MultiWaveletAverager(**SOFT).denoise(x), expected)


def test_equal_wavelets_are_computed_once():
    banks = filter_banks(WAVELET_SETS["all"], np.dtype(float))
    assert_allclose(sorted(banks.weights * 21), [1] * 15 + [2] * 3)


def test_best_basis_has_the_least_entropy_of_all_bases():
    level = 4
    t = np.arange(512)
    X = np.array([signal(512, f) + 4 * np.sin(t * f * t / 2000) for f in range(4)])
    cleaned = WaveletPacketDenoiser("db3", basis="best", level=level, **SOFT).denoise(X)

    def bases(path):
        yield [path]
        if len(path) < level:
            yield from (a + d for a in bases(path + "a") for d in bases(path + "d"))

    chosen = set()
    for x, result in zip(X, cleaned, strict=True):
        tree = pywt.WaveletPacket(x / np.linalg.norm(x - x.mean()), "db3", "symmetric")

        def entropy(leaves, tree=tree):
            energy = np.concatenate([tree[path].data for path in leaves]) ** 2
            return -np.sum(energy * np.log(energy))

        tops = ["a" * depth + "d" for depth in range(level)]
        leaves = [path for top in tops for path in min(bases(top), key=entropy)]
        chosen.add(tuple(leaves))
        assert_equal(result, packet_oracle(x, "db3", level, "symmetric", leaves))
    assert len(chosen) > 1


@pytest.mark.parametrize("n", [33, 40_001])
@pytest.mark.parametrize("mode", MODES)
def test_wavedec(n, mode):
    X = np.array([signal(n, 1), signal(n, 2)])
    ours, theirs = (
        decimated.wavedec(X, "sym5", 4, mode),
        pywt.wavedec(X, "sym5", mode, 4),
    )
    for actual, expected in zip(ours, theirs, strict=True):
        assert_equal(actual, expected)


@pytest.mark.parametrize("wavelet", ["haar", "db3", "bior2.6"])
def test_undecimated_bands_are_aligned_and_invert(wavelet):
    reach = undecimated.reach(wavelet, 4)
    x = np.pad(signal(20_000), 2 * reach + -2 * reach % 8)
    bands = undecimated.analyse(x, wavelet, 4)
    theirs = pywt.swt(x, wavelet, 4, trim_approx=True)[::-1]
    # PyWavelets' level j comes (2**j - 1) / 2 samples before the middle of its filter.
    for band, expected, early in zip(bands, theirs, [0, 1, 3, 7, 7], strict=True):
        assert_equal(band, np.roll(expected, early))
    assert_equal(undecimated.synthesise(bands, wavelet), x)
