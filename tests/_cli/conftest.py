from types import SimpleNamespace

import numpy as np
import pytest

from skecg._cli import main
from skecg.datasets import make_ecg
from skecg.io import Recording, write_ecg


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Run the command line in an empty folder; return its status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run(command, *more):
        try:
            status = main([*command.split(), *map(str, more)])
        except SystemExit as stop:
            status = stop.code
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, errors=err.splitlines())

    return run


@pytest.fixture
def save(tmp_path):
    """Write a generated ECG with white noise of 0.08 mV, and return its parts."""

    def save(name, seconds=10, fs=250, seed=0, extra=0.0):
        clean = make_ecg(seconds, fs, random_state=seed)
        noisy = clean + extra + np.random.default_rng(seed).normal(0, 0.08, clean.size)
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        write_ecg(path, Recording(noisy, fs, "II", "mV"))
        return SimpleNamespace(noisy=noisy, clean=clean, path=path)

    return save
