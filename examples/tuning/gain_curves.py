"""Draw the gain against alpha and level, measured and estimated, on generated ECGs.

python examples/tuning/gain_curves.py
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from skecg import MultiWaveletAverager
from skecg.datasets import make_ecg
from skecg.noise import add_noise
from skecg.plotting import GainCurveDisplay


def main(out: Path) -> None:
    clean = make_ecg(n_signals=12, ectopic_rate=0.1, random_state=0)
    noisy = add_noise(clean, "white", 10, random_state=1)
    ranges = {"alpha": np.linspace(0.6, 2.6, 11).round(1), "level": range(1, 9)}
    figure = Figure((8, 3.5), layout="constrained")
    for ax, name in zip(figure.subplots(1, 2, sharey=True), ranges, strict=True):
        for label, y in [("estimated, no reference", None), ("measured", clean)]:
            curve = GainCurveDisplay.from_estimator(
                MultiWaveletAverager(alpha=1.4),
                noisy,
                y,
                param_name=name,
                param_range=ranges[name],
                ax=ax,
                name=label,
            )
            print(f"best {name}, {label}: {curve.best_value}")
    figure.savefig(out / "gain-curves.png")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", type=Path, default=Path("skecg-output"))
    out = parser.parse_args().out
    out.mkdir(parents=True, exist_ok=True)
    main(out)
    print(f"The plot is in {out}")
