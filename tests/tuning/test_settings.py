import json
import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler

import skecg
from skecg import CycleSpinner, MultiWaveletAverager, RandomInterpolationAverager
from skecg.tuning import DenoiserSearch, load_settings, save_settings

VERSION_1 = Path(__file__).with_name("settings-v1.json")
X = np.sin(np.arange(600) / 20) + np.random.default_rng(0).normal(0, 0.2, (2, 600))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "settings.json"


def test_version_1_still_opens():
    # Users hold files like this one. Never rewrite it: add a file for each new version.
    spinner = load_settings(VERSION_1)["spin"]
    assert (type(spinner), spinner.n_shifts) == (CycleSpinner, 4)
    expected = MultiWaveletAverager(
        ["db2", "sym4"], level=5, shrinkage="firm", threshold=2.5, alpha=1.25
    )
    assert spinner.denoiser.get_params() == expected.get_params()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_that_an_editor_saved_again(path, encoding):
    path.write_text(VERSION_1.read_text(), encoding=encoding, newline="\r\n")
    assert repr(load_settings(path)) == repr(load_settings(VERSION_1))


@given(st.text().filter(lambda s: "__" not in s), st.floats(0, 1e300))
def test_names_and_numbers_come_back_exactly(tmp_path_factory, name, alpha):
    path = tmp_path_factory.getbasetemp() / "exact.json"
    save_settings(
        Pipeline([(name, MultiWaveletAverager(alpha=alpha))]), path, overwrite=True
    )
    assert load_settings(path)[name].alpha == alpha


def test_nesting_numpy_values_and_idle_steps(path):
    inner = MultiWaveletAverager(
        np.array(["db2"]), level=np.int64(3), alpha=np.float32(1.5)
    )
    saved = make_pipeline("passthrough", CycleSpinner(make_pipeline(inner), 2), None)
    save_settings(saved, str(path))
    np.testing.assert_array_equal(
        load_settings(path).fit_transform(X), saved.fit_transform(X)
    )


def test_a_search_saves_its_winner(path):
    search = DenoiserSearch(MultiWaveletAverager(level=1), {"level": [4]}, n_trials=2)
    with pytest.raises(NotFittedError):
        save_settings(search, path)
    save_settings(search.fit(X), path)
    assert (
        load_settings(path).get_params() == MultiWaveletAverager(level=4).get_params()
    )


@pytest.mark.parametrize(
    ("estimator", "message"),
    [
        (make_pipeline(StandardScaler()), "Only skecg's denoisers.*StandardScaler"),
        (skecg.WaveletFeatures(), "Only skecg's denoisers"),
        (type("CycleSpinner", (CycleSpinner,), {})(), "Only skecg's denoisers"),
        (MultiWaveletAverager(alpha=np.nan), "alpha=nan cannot be saved"),
        (MultiWaveletAverager(level=0), "level must be"),
        (
            RandomInterpolationAverager(random_state=np.random.RandomState(0)),
            "an integer",
        ),
    ],
)
def test_what_would_not_load_is_not_saved(path, estimator, message):
    with pytest.raises(ValueError, match=message):
        save_settings(estimator, path)
    assert not list(path.parent.iterdir())


def test_an_existing_file_is_kept(path, monkeypatch):
    path.write_text("mine")
    with pytest.raises(FileExistsError, match="overwrite"):
        save_settings(CycleSpinner(), path)

    def full_disk(descriptor):
        raise OSError("No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        save_settings(CycleSpinner(), path, overwrite=True)
    assert [file.read_text() for file in path.parent.iterdir()] == ["mine"]


def document(estimator=None, version=1):
    return json.dumps(
        {"format": "skecg-settings", "version": version, "estimator": estimator}
    )


def spinner(**params):
    return {"class": "CycleSpinner", "params": params}


BAD_FILES = {
    "not JSON": VERSION_1.read_text()[:200],
    "recursion": "[" * 100_000,
    "too large": " " * 2_000_000,
    'lacks "format"': "[1]",
    "version 2.*Upgrade": document(spinner(), version=2),
    "positive integer": document(spinner(), version="1"),
    'with a "class"': document(),
    "'os.system' is not one of": document({"class": "os.system"}),
    "unknown key 'parms'": document({"class": "CycleSpinner", "parms": {}}),
    "must be an object": document({"class": "CycleSpinner", "params": [1]}),
    "'shifts'": document(spinner(shifts=2)),
    "n_shifts must be": document(spinner(n_shifts="many")),
    'list of "steps"': document({"class": "Pipeline", "steps": []}),
    '"name" of its own': document({"class": "Pipeline", "steps": [spinner()]}),
}


@pytest.mark.parametrize("cause", BAD_FILES)
def test_a_bad_file_is_named_with_the_cause(path, cause):
    path.write_text(BAD_FILES[cause])
    with pytest.raises(ValueError, match=f"settings.json: .*{cause}"):
        load_settings(path)


def test_another_rate_reaches_every_step(path):
    steps = skecg.PowerlineRemover(360), CycleSpinner(skecg.WaveletWienerDenoiser(360))
    save_settings(make_pipeline(*steps), path)
    assert load_settings(path)[0].fs == 360
    loaded = load_settings(path, fs=128.5)
    assert loaded[0].fs == loaded[1].denoiser.fs == 128.5
    with pytest.raises(ValueError, match="fs must be"):
        load_settings(path, fs=50)
