"""Draw a generated ECG with each of the four displays.

python examples/displays.py
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from skecg import ECGDenoiser, MultiWaveletAverager
from skecg.datasets import make_ecg
from skecg.noise import add_noise
from skecg.plotting import (
    DenoisingDisplay,
    GainCurveDisplay,
    SpectrumDisplay,
    WaveletBandsDisplay,
)

FS = 360


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", type=Path, default=Path("skecg-output"))
    out = parser.parse_args(argv).out

    clean = make_ecg(60, FS, ectopic_rate=0.15, random_state=2)
    noisy = add_noise(clean, ["white", "powerline"], 5, fs=FS, random_state=0)
    figure = Figure(figsize=(11, 7.5), layout="constrained")
    axes = figure.subplot_mosaic("AA;BC;BD")

    before_after = DenoisingDisplay.from_estimator(
        ECGDenoiser(fs=FS), noisy, ax=axes["A"], window=(0, 6), unit="mV"
    )
    WaveletBandsDisplay.from_signal(noisy[: 3 * FS], fs=FS, ax=axes["B"])
    signals = {"noisy": noisy, "cleaned": before_after.cleaned}
    SpectrumDisplay.from_signals(signals, fs=FS, resolution=1, ax=axes["C"])
    for level in 2, 4:
        GainCurveDisplay.from_estimator(
            MultiWaveletAverager(level=level),
            noisy,
            clean,
            param_name="alpha",
            param_range=np.linspace(0.5, 3, 11),
            ax=axes["D"],
            name=f"level {level}",
        )

    out.mkdir(parents=True, exist_ok=True)
    figure.savefig(out / "displays.png", dpi=80)
    print(f"Wrote {out / 'displays.png'}")


if __name__ == "__main__":
    main()
