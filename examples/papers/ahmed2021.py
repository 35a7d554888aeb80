"""Ahmed and Zubair (2021): five shrinkage functions on 50 Hz mains.

The paper gives its gains only as plots, so its ranking is printed beside ours.
"""

import garrote
from common import parser, show, with_mean

from skecg.presets import ahmed2021

ALPHAS = [0.2, 0.4, 0.5, 0.6, 0.7, 0.8, 1.0, 1.18, 1.4, 1.6, 2.0]
PAPER_RANKING = ["garrote", "modified_garrote", "hyperbola", "soft", "hard"]


def main() -> None:
    folder = parser(__doc__).parse_args().out
    clean, preset = garrote.clean_signals(), ahmed2021()
    noisy = clean + garrote.MAINS
    by_alpha = garrote.sweep(preset, ALPHAS, clean, noisy)
    by_function = garrote.compare(preset, clean, noisy)

    show("Figures 5 and 6: gain in dB by α", with_mean(by_alpha))
    print(f"Best α: ours {by_alpha.mean().idxmax()}, paper {preset.alpha}")
    show("Figures 7 and 8: gain in dB by function", with_mean(by_function))
    print("Ours, best first: ", *by_function.mean().sort_values(ascending=False).index)
    print("Paper, best first:", *PAPER_RANKING)
    means = by_alpha.mean().to_frame("50 Hz"), by_function.mean().to_frame("50 Hz")
    garrote.draw_gains(*means, folder, "ahmed2021")
    garrote.draw_waveforms(preset, clean, noisy, folder, "ahmed2021")


if __name__ == "__main__":
    main()
