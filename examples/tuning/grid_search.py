"""Tune the multi-wavelet average with GridSearchCV, on generated ECGs.

python examples/tuning/grid_search.py
"""

import argparse
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure
from sklearn.model_selection import GridSearchCV

from skecg import MultiWaveletAverager
from skecg.datasets import make_ecg
from skecg.metrics import snr_gain_scorer
from skecg.noise import add_noise


def main(out: Path) -> None:
    clean = make_ecg(n_signals=12, ectopic_rate=0.1, random_state=0)
    noisy = add_noise(clean, "white", 10, random_state=1)
    grid = {"alpha": [0.8, 1.0, 1.2, 1.4, 1.6, 1.8], "level": [3, 4, 5, 6]}
    search = GridSearchCV(
        MultiWaveletAverager(), grid, scoring=snr_gain_scorer, cv=3, n_jobs=2
    )
    search.fit(noisy, clean)
    print(f"{search.best_params_} gains {search.best_score_:.2f} dB")

    gains = pd.DataFrame(search.cv_results_).pivot(
        index="param_level", columns="param_alpha", values="mean_test_score"
    )
    figure = Figure((6, 3.5), layout="constrained")
    ax = figure.subplots()
    ax.imshow(gains, cmap="Greens", alpha=0.6, origin="lower", aspect="auto")
    for row, values in enumerate(gains.to_numpy()):
        for column, gain in enumerate(values):
            ax.text(column, row, f"{gain:.1f}", ha="center", va="center")
    ax.set_xticks(range(gains.shape[1]), grid["alpha"])
    ax.set_yticks(range(gains.shape[0]), grid["level"])
    ax.set(xlabel="alpha", ylabel="level", title="SNR gain (dB)")
    figure.savefig(out / "grid-search.png")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", type=Path, default=Path("skecg-output"))
    out = parser.parse_args().out
    out.mkdir(parents=True, exist_ok=True)
    main(out)
    print(f"The plot is in {out}")
