"""Afroz and Wani (2019): wavelet packets, by wavelet and level.

The paper does not state its noise. This adds white noise at 10 dB.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from common import beside, parser, save, show, waveforms, with_mean

from skecg.datasets import load_mitdb
from skecg.metrics import mse, snr_gain
from skecg.noise import add_noise
from skecg.presets import afroz2019

RECORDS = range(100, 110)
WAVELETS, LEVELS = ["haar", "db3", "coif3"], [2, 3, 4, 5]
# The paper's norms are those of signals from which the ADC's zero was taken twice.
PAPER_OFFSET_MV = -1024 / 200

# Published values: Tables 1 to 3 over LEVELS, and Tables 4 to 7 as means over RECORDS.
PAPER_GAIN_100 = {
    "haar": [1.201, 1.0944, 0.8037, 0.4093],
    "db3": [2.1049, 2.3528, 0.7471, 0.3186],
    "coif3": [1.4635, 2.2076, 0.6119, 0.4723],
}
PAPER_MEANS = pd.DataFrame(
    {
        "gain": [np.nan, 1.050, 1.771, 1.291],
        "norm 1": [19429.0, 19429.1, 19429.0, 19429.2],
        "norm 2": [324.621, 324.547, 324.577, 324.598],
        "MSE": [np.nan, 0.0410, 0.0183, 0.0175],
    },
    index=["clean", *WAVELETS],
)


def norms(X: np.ndarray) -> dict[str, np.ndarray]:
    """Return the paper's two norms of each signal."""
    return {f"norm {p}": np.linalg.norm(X + PAPER_OFFSET_MV, p, axis=1) for p in (1, 2)}


def main() -> None:
    folder = parser(__doc__).parse_args().out
    clean = load_mitdb(RECORDS, stop=3600).data
    noisy = add_noise(clean, "white", 10, random_state=0)
    results = {}
    for wavelet in WAVELETS:
        for level in LEVELS:
            cleaned = (
                afroz2019().set_params(wavelet=wavelet, level=level).denoise(noisy)
            )
            scores = {"gain": snr_gain(clean, noisy, cleaned), **norms(cleaned)}
            scores["MSE"] = mse(clean, cleaned)
            results[wavelet, level] = pd.DataFrame(scores, RECORDS)
    table = pd.concat(results, names=["wavelet", "level", "record"])

    first = table.xs(100, level="record")
    paper = pd.DataFrame(PAPER_GAIN_100, LEVELS)
    gains_100 = first["gain"].unstack("wavelet")[WAVELETS]
    show("Tables 1-3: record 100, gain in dB by level", beside(gains_100, paper))
    show("Tables 1-3: record 100, all measures", first, 4)
    level_3 = table.xs(3, level="level")
    show("Tables 5 and 7: level 3", with_mean(level_3.unstack("wavelet")), 4)
    means = level_3.groupby("wavelet").mean()
    means.loc["clean"] = pd.DataFrame(norms(clean)).mean()
    both = beside(means.loc[PAPER_MEANS.index], PAPER_MEANS)
    show("Tables 4-7: level 3, means of ten records", both, 4)
    gains = table["gain"].groupby(["level", "wavelet"]).mean().unstack()[WAVELETS]
    show("Mean gain in dB of ten records, by level", gains)

    figure, axes = plt.subplots(1, 3, figsize=(11, 3.5), layout="constrained")
    titles = "Paper, record 100", "Ours, record 100", "Ours, ten records"
    for ax, title, values in zip(axes, titles, (paper, gains_100, gains), strict=True):
        values.plot.bar(ax=ax, rot=0, title=title, xlabel="Level", ylabel="Gain (dB)")
    save(figure, folder, "afroz2019-gains.png")
    signals = {"Record 100": clean[0], "With white noise at 10 dB": noisy[0]}
    signals["coif3, level 3"] = afroz2019().denoise(noisy[0])
    save(waveforms(signals, 360, "mV"), folder, "afroz2019-waveforms.png")


if __name__ == "__main__":
    main()
