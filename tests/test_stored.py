"""Estimators that an earlier release pickled must open, whole, and work.

A pickle names each class's private module, so a class that moves must stay importable
there, and a new parameter needs a default for objects that were stored without it.
Never rewrite a file in ``stored/``. To add one, run this file with the oldest
supported libraries: ``python tests/test_stored.py tests/stored/VERSION.pickle``.
"""

import pickle
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone

import skecg
from skecg.datasets import make_ecg
from skecg.metrics import make_denoising_scorer, snr_gain_scorer
from skecg.noise import add_noise
from skecg.tuning import DenoiserSearch, Subset

CLEAN = make_ecg(3, n_signals=2, random_state=0)
NOISY = add_noise(CLEAN, "white", 10, random_state=0)
STORED = sorted(Path(__file__).with_name("stored").glob("*.pickle"))


def fitted_estimators():
    estimators = []
    for name in skecg.__all__:
        cls = getattr(skecg, name)
        needs_fs = "fs" in cls._get_param_names()
        estimators.append(cls(fs=360) if needs_fs else cls())
    space = {"alpha": [1.0, 1.4], "wavelets": Subset(["db2", "sym4"])}
    for scoring in (snr_gain_scorer, make_denoising_scorer("rmse")):
        options = {"n_trials": 3, "scoring": scoring, "random_state": 0}
        estimators.append(
            DenoiserSearch(skecg.MultiWaveletAverager(), space, **options)
        )
    return [estimator.fit(NOISY, CLEAN) for estimator in estimators]


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
@pytest.mark.parametrize("path", STORED, ids=lambda path: path.stem)
def test_pickles_open_and_work(path):
    estimators = pickle.loads(path.read_bytes())
    assert len({type(estimator) for estimator in estimators}) >= 14
    for estimator in estimators:
        twin = getattr(estimator, "best_estimator_", estimator)
        result = estimator.transform(NOISY)
        assert np.isfinite(result).all()
        assert_allclose(result, clone(twin).fit_transform(NOISY))
    assert len(estimators[-1].study_.trials) == 3


if __name__ == "__main__":
    with open(sys.argv[1], "xb") as file:
        pickle.dump(fitted_estimators(), file, protocol=4)
