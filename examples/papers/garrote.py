"""The experiment of the two modified-garrote papers, which differ in the noise."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from common import save, waveforms
from sklearn.base import clone

from skecg import WaveletShrinkageDenoiser
from skecg.datasets import load_mitdb
from skecg.metrics import snr_gain

RECORDS = range(100, 106)
FUNCTIONS = ["hard", "soft", "hyperbola", "garrote", "modified_garrote"]
FS, N_TIMES = 360, 1000
MAINS = 30 * np.sin(2 * np.pi * 50 * np.arange(N_TIMES) / FS)


def clean_signals() -> np.ndarray:
    """Return the first 1000 samples of six records, in ADC counts."""
    return load_mitdb(RECORDS, stop=N_TIMES, physical=False).data


def _gains(
    denoisers: Mapping[Any, WaveletShrinkageDenoiser],
    clean: np.ndarray,
    noisy: np.ndarray,
) -> pd.DataFrame:
    gains = {k: snr_gain(clean, noisy, d.denoise(noisy)) for k, d in denoisers.items()}
    return pd.DataFrame(gains, index=RECORDS)


def five_functions(
    preset: WaveletShrinkageDenoiser,
) -> dict[str, WaveletShrinkageDenoiser]:
    """Return the preset, and the four older functions at the universal threshold."""
    older = {
        f: clone(preset).set_params(shrinkage=f, alpha=1.0) for f in FUNCTIONS[:-1]
    }
    return {**older, FUNCTIONS[-1]: preset}


def sweep(
    preset: WaveletShrinkageDenoiser,
    alphas: Sequence[float],
    clean: np.ndarray,
    noisy: np.ndarray,
) -> pd.DataFrame:
    """Return the gain in dB for each record and α."""
    return _gains({a: clone(preset).set_params(alpha=a) for a in alphas}, clean, noisy)


def compare(
    preset: WaveletShrinkageDenoiser, clean: np.ndarray, noisy: np.ndarray
) -> pd.DataFrame:
    """Return the gain in dB for each record and shrinkage function."""
    return _gains(five_functions(preset), clean, noisy)


def draw_gains(
    sweeps: pd.DataFrame, functions: pd.DataFrame, folder: Path, name: str
) -> None:
    """Draw mean gains against α and by function; each column is one series."""
    figure, axes = plt.subplots(1, 2, figsize=(11, 4), layout="constrained")
    sweeps.plot(ax=axes[0], marker=".", xlabel="α", ylabel="Mean gain (dB)")
    functions.plot.bar(ax=axes[1], rot=0, ylabel="Mean gain (dB)")
    axes[0].set_title("Modified garrote")
    axes[1].set_title("Five functions")
    save(figure, folder, f"{name}-gains.png")


def draw_waveforms(
    preset: WaveletShrinkageDenoiser,
    clean: np.ndarray,
    noisy: np.ndarray,
    folder: Path,
    name: str,
) -> None:
    """Draw what each function makes of the first record."""
    signals = {f"Record {RECORDS[0]}": clean[0], "With noise": noisy[0]}
    signals |= {f: d.denoise(noisy[0]) for f, d in five_functions(preset).items()}
    save(waveforms(signals, FS, "counts"), folder, f"{name}-waveforms.png")
