"""Tune on one noisy recording, with no clean reference.

The recording is generated, so the true gain of each choice can be shown afterwards.

    python examples/tuning/no_reference.py
"""

import argparse
from pathlib import Path

from matplotlib.figure import Figure

from skecg import MultiWaveletAverager
from skecg.datasets import make_ecg
from skecg.noise import add_noise
from skecg.plotting import DenoisingDisplay
from skecg.tuning import DenoiserSearch, save_settings


def main(out: Path) -> None:
    clean = make_ecg(120, fs=360, n_signals=1, ectopic_rate=0.1, random_state=0)
    noisy = add_noise(clean, "white", 5, random_state=1)
    untuned = MultiWaveletAverager()
    search = DenoiserSearch(untuned, random_state=0, progress=True).fit(noisy)
    save_settings(search, out / "settings.json", overwrite=True)

    print(search.best_estimator_)
    print("gain, dB  estimated   true")
    print(f"untuned  {search.baseline_score_:10.2f} {untuned.score(noisy, clean):6.2f}")
    print(f"tuned    {search.best_score_:10.2f} {search.score(noisy, clean):6.2f}")

    figure = Figure((8, 5), layout="constrained")
    axes = figure.subplots(2, sharex=True, sharey=True)
    for ax, name, denoiser in zip(
        axes, ["untuned", "tuned"], [untuned, search], strict=True
    ):
        cleaned = denoiser.denoise(noisy[0])
        DenoisingDisplay.from_signals(
            noisy[0], cleaned, fs=360, clean=clean[0], ax=ax, window=(0, 4), name=name
        )
    figure.savefig(out / "no-reference.png")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", type=Path, default=Path("skecg-output"))
    out = parser.parse_args().out
    out.mkdir(parents=True, exist_ok=True)
    main(out)
    print(f"The plot is in {out}")
