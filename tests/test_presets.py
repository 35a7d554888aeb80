"""The papers' results, and the defaults, on the real records."""

import numpy as np
import pytest
from skimage.restoration import denoise_wavelet

from skecg import CycleSpinner, WaveletShrinkageDenoiser, presets
from skecg.datasets import load_mitdb
from skecg.metrics import snr, snr_gain
from skecg.noise import add_noise


def output_snr(denoise, clean, snr_db):
    noisy = add_noise(clean, "white", snr_db, random_state=0)
    return snr(clean, np.array([denoise(x) for x in noisy]), center=True)


def test_boukhennoufa_table_3(data_home):
    path = data_home.parent / "papers" / "boukhennoufa2024-table3.csv"
    if not path.exists():
        pytest.skip(f"needs the paper's Table 3 in {path}")
    table = np.loadtxt(path, delimiter=",", skiprows=1)
    donoho = WaveletShrinkageDenoiser(
        "bior2.6", level=4, shrinkage="hard", threshold="minimax"
    )
    methods = [donoho, CycleSpinner(donoho, 16)] + [
        presets.boukhennoufa2024().set_params(wavelets=name)
        for name in ("db", "coif", "sym", "all")
    ]
    assert table.shape == (48, 7)
    for record, *published in table:
        clean = load_mitdb(int(record), data_home=data_home).data
        ours = [output_snr(method.denoise, clean, 10)[0] for method in methods]
        misprint = int(record in (106, 108, 205))
        assert ours[misprint:] == pytest.approx(published[misprint:], abs=0.2), record


def test_boukhennoufa_table_5(data_home):
    clean = load_mitdb(range(100, 107), data_home=data_home).data
    denoise = presets.boukhennoufa2024().denoise
    ours = [output_snr(denoise, clean, snr_db).mean() for snr_db in (-5, 5, 15)]
    assert ours == pytest.approx([5.65, 14.72, 22.24], abs=0.1)


def test_garrote_papers_on_mains(data_home):
    clean = load_mitdb(
        range(100, 106), stop=1000, physical=False, data_home=data_home
    ).data
    noisy = clean + 30 * np.sin(2 * np.pi * 50 * np.arange(1000) / 360)
    assert snr(clean, noisy).mean() == pytest.approx(33.2, abs=0.15)  # Zubair, Table 2
    # An independent implementation of the printed equations gives these gains.
    for denoiser, gain in [
        (presets.ahmed2021(), 5.42),
        (presets.zubair2018().set_params(alpha=0.6), 7.48),
        (presets.zubair2018().set_params(alpha=1, shrinkage="hyperbola"), 5.98),
    ]:
        assert denoiser.score(noisy, clean) == pytest.approx(gain, abs=0.01)


def test_afroz_choice_is_the_best_of_its_grid(data_home):
    clean = load_mitdb(range(100, 110), stop=3600, data_home=data_home).data
    noisy = add_noise(clean, "white", 10, random_state=0)

    def gain(**changes):
        cleaned = presets.afroz2019().set_params(**changes).denoise(noisy)
        return snr_gain(clean, noisy, cleaned).mean()

    grid = [
        gain(wavelet=w, level=n) for w in ("haar", "db3", "coif3") for n in (2, 3, 4, 5)
    ]
    assert gain() == max(grid)


@pytest.mark.parametrize("snr_db", [0, 10, 20])
def test_defaults_beat_scikit_image(data_home, snr_db):
    clean = load_mitdb("DS2", start=108_000, stop=129_600, data_home=data_home).data
    ours = output_snr(WaveletShrinkageDenoiser().denoise, clean, snr_db).mean()
    for wavelet in ("db1", "sym4"):
        theirs = output_snr(
            lambda x, w=wavelet: denoise_wavelet(x, None, w), clean, snr_db
        )
        assert ours > theirs.mean()
