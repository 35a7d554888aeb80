"""The training command, for a few steps."""

import functools

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from skecg import LearnedDenoiser
from skecg._network.weights import load_weights
from skecg.datasets import DS1, make_ecg
from skecg.io import Recording, write_ecg
from skecg.noise import add_noise


@pytest.fixture
def train(script, data_home, monkeypatch):
    """The command, on the start of each record, and without its closing report."""
    torch = pytest.importorskip("torch", reason="needs the train extra")
    corpus, train = script("corpus"), script("train")
    short = functools.partial(corpus.load_mitdb, stop=14_400)
    monkeypatch.setattr(corpus, "load_mitdb", short)
    monkeypatch.setattr(train, "validation_set", lambda: (None, {}))
    yield lambda *arguments: train.main([*map(str, arguments), "--precision=float32"])
    torch.set_flush_denormal(False)


def test_no_test_data_is_read(script, data_home, monkeypatch):
    corpus, asked = script("corpus"), {}

    def watch(name, **shorter):
        def load(*records, **options):
            asked[name] = (*records, options)
            return real(*records, **options | shorter)

        real = getattr(corpus, name)
        monkeypatch.setattr(corpus, name, load)

    watch("load_mitdb", stop=14_400)
    watch("load_ludb")
    watch("load_nstdb")
    corpus.make_mixer()
    assert tuple(asked["load_mitdb"][0]) == DS1
    assert max(asked["load_ludb"][0]) == 80
    assert asked["load_nstdb"][0]["stop"] == 325_000


def test_an_interrupted_run_ends_with_the_same_weights(
    train, script, tmp_path, monkeypatch, capsys
):
    options = ["--steps", 4, "--save-every", 2, "--out"]
    train(*options, tmp_path / "whole")
    take_step = script("train").take_step

    def interrupted(network, optimisers, mixer, step, args):
        if step == 3:
            raise KeyboardInterrupt
        return take_step(network, optimisers, mixer, step, args)

    with monkeypatch.context() as patch:
        patch.setattr(script("train"), "take_step", interrupted)
        with pytest.raises(KeyboardInterrupt):
            train(*options, tmp_path / "cut")
    with pytest.raises(ValueError, match="other settings"):
        train(*options, tmp_path / "cut", "--seed", 1)
    train(*options, tmp_path / "cut")
    assert "Resuming after step 2" in capsys.readouterr().out
    whole, cut = (load_weights(tmp_path / f / "weights.npz") for f in ("whole", "cut"))
    for name in whole:
        assert_array_equal(cut[name], whole[name])


def test_fine_tuning_on_a_file(train, tmp_path):
    clean = make_ecg(40, 500, random_state=0)
    path = write_ecg(tmp_path / "mine.edf", Recording(clean, 500, "II", "mV"))
    train("--fine-tune", path, "--steps", 3, "--learning-rate", 0.01, "--out", tmp_path)
    noisy = add_noise(clean, "white", 0, random_state=0)
    tuned = LearnedDenoiser(500, tmp_path / "weights.npz")
    assert tuned.score(noisy[None], clean[None]) > 10
    assert not np.allclose(tuned.denoise(noisy), LearnedDenoiser(500).denoise(noisy))
