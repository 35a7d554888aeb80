"""Zubair, Ahmed and Akande (2018): the modified garrote on muscle noise.

The paper does not identify its noise sample, so this runs white noise and recorded
muscle noise, each of the power that gives the paper's input SNR. Gains are in dB.
"""

import garrote
import numpy as np
import pandas as pd
from common import parser, show, with_mean

from skecg.datasets import load_nstdb
from skecg.metrics import snr
from skecg.presets import zubair2018

ALPHAS = [0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0]

# Published values: the means over the six records of Tables 1 and 3, and Table 2.
PAPER_SWEEP = [1.68, 6.98, 8.80, 8.05, 7.42, 6.90, 6.30, 5.83, 5.46]
PAPER_FUNCTIONS = [5.96, 3.29, 5.11, 5.46, 8.80]
PAPER_INPUT_SNR = [33.10, 32.99, 33.30, 33.28, 33.24, 33.26]


def main() -> None:
    folder = parser(__doc__).parse_args().out
    clean, preset = garrote.clean_signals(), zubair2018()
    noises = {
        "white": np.random.default_rng(0).standard_normal(garrote.N_TIMES),
        "muscle": load_nstdb("ma", stop=garrote.N_TIMES).data[0],
    }
    sweeps = pd.DataFrame({"paper": PAPER_SWEEP}, ALPHAS)
    functions = pd.DataFrame({"paper": PAPER_FUNCTIONS}, garrote.FUNCTIONS)
    for kind, noise in noises.items():
        noisy = clean + (noise - noise.mean()) * garrote.MAINS.std() / noise.std()
        by_alpha = garrote.sweep(preset, ALPHAS, clean, noisy)
        by_function = garrote.compare(preset, clean, noisy)
        sweeps[kind], functions[kind] = by_alpha.mean(), by_function.mean()
        show(f"Table 1, {kind} noise: gain by α", with_mean(by_alpha))
        inputs = {"ours": snr(clean, noisy), "paper": PAPER_INPUT_SNR}
        show(f"Table 2, {kind} noise: input SNR", pd.DataFrame(inputs, garrote.RECORDS))
        show(f"Table 3, {kind} noise: gain by function", with_mean(by_function))
        garrote.draw_waveforms(preset, clean, noisy, folder, f"zubair2018-{kind}")
    show("Mean gain by α", sweeps.T)
    show("Mean gain by function", functions.T)
    garrote.draw_gains(sweeps, functions, folder, "zubair2018")


if __name__ == "__main__":
    main()
