"""Boukhennoufa, Laamari and Benzid (2024): the multi-wavelet average.

Prints Tables 1, 2, 3, 5 and 6 beside the published values, as output SNR in dB.
"""

import os
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from common import beside, parser, save, show, waveforms, with_mean
from sklearn.base import BaseEstimator, clone

from skecg import CycleSpinner, RandomInterpolationAverager, WaveletShrinkageDenoiser
from skecg.datasets import MITDB_RECORDS, load_mitdb, make_test_signal
from skecg.metrics import mse, snr
from skecg.noise import add_noise
from skecg.presets import boukhennoufa2024

SIGNALS = ["blocks", "bumps", "heavisine", "doppler"]
LENGTHS = [128, 256, 512, 1024, 2048, 4096, 8192]
N_DRAWS = 20

# Published values. Table 1 runs over LENGTHS.
TABLE_1 = {
    ("blocks", "TI"): [10.97, 11.98, 14.10, 16.30, 17.79, 20.60, 23.21],
    ("blocks", "RIA"): [12.84, 14.72, 16.22, 18.57, 20.46, 22.66, 24.53],
    ("blocks", "all 21"): [12.42, 13.75, 15.52, 17.95, 19.97, 21.87, 23.60],
    ("bumps", "TI"): [9.35, 10.85, 14.95, 17.67, 20.26, 23.77, 25.73],
    ("bumps", "RIA"): [12.09, 13.15, 17.86, 19.36, 22.71, 24.57, 26.05],
    ("bumps", "all 21"): [13.16, 13.93, 16.36, 19.43, 21.93, 24.12, 26.12],
    ("heavisine", "TI"): [16.86, 20.15, 21.22, 24.19, 25.40, 26.82, 27.10],
    ("heavisine", "RIA"): [14.89, 18.78, 21.30, 24.60, 25.63, 26.25, 26.57],
    ("heavisine", "all 21"): [18.21, 18.42, 22.00, 24.02, 25.82, 26.61, 28.75],
    ("doppler", "TI"): [10.54, 13.71, 16.85, 20.36, 22.95, 23.46, 25.58],
    ("doppler", "RIA"): [10.71, 14.61, 19.08, 21.11, 23.04, 23.67, 25.76],
    ("doppler", "all 21"): [12.23, 16.03, 18.50, 20.78, 23.16, 24.82, 26.86],
}
TABLE_3_MEANS = [16.70, 19.00, 18.83, 18.27, 18.91, 19.02]
TABLE_3_MISPRINTS = ["106", "108", "205"]  # in the Donoho column
TABLE_5 = pd.DataFrame(
    {
        "SNR": [5.65, 10.15, 14.72, 18.77, 22.24],
        "MSE x 1000": [0.397, 0.142, 0.0496, 0.0194, 0.00874],
    },
    index=[-5, 0, 5, 10, 15],
)
TABLE_6 = {
    100: 14.39, 103: 15.16, 105: 14.29, 106: 14.61, 107: 14.29, 108: 14.46, 109: 15.03,
    111: 13.31, 112: 13.97, 113: 15.11, 114: 13.21, 115: 15.22, 116: 14.53, 117: 14.90,
    118: 13.14, 119: 14.60, 122: 14.44, 200: 13.80, 201: 14.86, 202: 15.04, 203: 13.96,
    205: 14.30, 207: 15.15, 208: 13.86, 209: 13.55, 210: 14.50, 212: 13.51, 215: 12.99,
    230: 14.63, 231: 15.06, 232: 14.10, 233: 14.50, 234: 14.28,
}  # fmt: skip

DONOHO = WaveletShrinkageDenoiser(
    "bior2.6", level=4, shrinkage="hard", threshold="minimax"
)
TABLE_3_METHODS = {
    "Donoho": DONOHO,
    "16 shifts": CycleSpinner(DONOHO, n_shifts=16),
    **{s: boukhennoufa2024().set_params(wavelets=s) for s in ("db", "coif", "sym")},
    "all 21": boukhennoufa2024(),
}


def record_pair(record: int | str, snr_db: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the first lead of a whole record, without and with white noise."""
    clean = load_mitdb(record).data[0]
    return clean, add_noise(clean, "white", snr_db, random_state=int(record))


def output_snr(denoiser: BaseEstimator, clean: np.ndarray, noisy: np.ndarray) -> float:
    """Return the paper's SNR, a ratio of variances."""
    return float(np.mean(snr(clean, denoiser.denoise(noisy), center=True)))


def table_1() -> pd.DataFrame:
    """Score the test signals. The paper names no wavelet for TI and RIA: sym8 here."""
    setting = {"level": 7, "threshold": "universal"}
    single = clone(DONOHO).set_params(wavelet="sym8", **setting)
    methods = {
        "TI": CycleSpinner(single, n_shifts=21),
        "RIA": RandomInterpolationAverager(single, n_copies=21),
        "all 21": boukhennoufa2024().set_params(**setting),
    }
    table = pd.DataFrame(TABLE_1, index=LENGTHS) * np.nan
    for name in SIGNALS:
        for n in LENGTHS:
            clean = np.tile(make_test_signal(name, n), (N_DRAWS, 1))
            noisy = add_noise(clean, "white", 10, random_state=n)
            for method, denoiser in methods.items():
                table.loc[n, (name, method)] = output_snr(denoiser, clean, noisy)
    return table


def table_3() -> pd.DataFrame:
    """Score the six methods on all 48 records at 10 dB."""
    rows = {}
    for record in MITDB_RECORDS:
        pair = record_pair(record, 10)
        rows[record] = [output_snr(m, *pair) for m in TABLE_3_METHODS.values()]
    return pd.DataFrame.from_dict(rows, "index", columns=list(TABLE_3_METHODS))


def table_5() -> pd.DataFrame:
    """Score records 100 to 106 at each input SNR."""
    rows = []
    for snr_db in TABLE_5.index:
        clean, noisy = np.stack([record_pair(r, snr_db) for r in range(100, 107)], 1)
        cleaned = boukhennoufa2024().denoise(noisy)
        errors = snr(clean, cleaned, center=True), 1000 * mse(clean, cleaned)
        rows.append(np.mean(errors, axis=1))
    return pd.DataFrame(rows, TABLE_5.index, TABLE_5.columns)


def table_6() -> pd.DataFrame:
    """Score the paper's 33 records at 5 dB."""
    ours = {r: output_snr(boukhennoufa2024(), *record_pair(r, 5)) for r in TABLE_6}
    return pd.DataFrame({"ours": ours, "paper": TABLE_6})


def report_table_3(ours: pd.DataFrame, published: Path) -> None:
    """Print Table 3, cell by cell beside the paper's where a copy of it is at hand."""
    title = "Table 3: 48 records at 10 dB"
    if not published.is_file():
        table = with_mean(ours)
        table.loc["paper's mean"] = TABLE_3_MEANS
        show(f"{title} (pass --table3 to compare each cell)", table)
        return
    paper = pd.read_csv(published, index_col=0).rename(index=str)
    paper.columns = ours.columns
    show(title, with_mean(beside(ours, paper)))
    gaps = (ours - paper).abs()
    gaps.loc[TABLE_3_MISPRINTS, "Donoho"] = np.nan
    print(f"Largest difference, three misprints aside: {gaps.max(axis=None):.2f} dB")


def draw(synthetic: pd.DataFrame, records: pd.DataFrame, folder: Path) -> None:
    """Draw Tables 1 and 3, and the paper's example, record 117."""
    figure, axes = plt.subplot_mosaic(
        [SIGNALS, ["records"] * 4], figsize=(11, 6.5), layout="constrained"
    )
    for name in SIGNALS:
        for method, ours in synthetic[name].items():
            (line,) = axes[name].semilogx(LENGTHS, ours, label=method, base=2)
            axes[name].plot(LENGTHS, TABLE_1[name, method], ".", color=line.get_color())
        axes[name].set(title=name, xlabel="Samples")
    axes["blocks"].set_ylabel("Output SNR (dB)")
    axes["blocks"].legend(title="dots: paper")
    ax = axes["records"]
    ax.violinplot(records, showmeans=True, showextrema=False)
    ax.plot(range(1, 7), TABLE_3_MEANS, "ko", label="paper's mean")
    ax.set_xticks(range(1, 7), records.columns)
    ax.set(title="48 MIT-BIH records at 10 dB", ylabel="Output SNR (dB)")
    ax.legend()
    save(figure, folder, "boukhennoufa2024-tables.png")

    clean, noisy = record_pair(117, 10)
    signals = {"Record 117": clean, "With white noise at 10 dB": noisy}
    signals |= {m: TABLE_3_METHODS[m].denoise(noisy) for m in ("Donoho", "sym")}
    figure = waveforms({name: x[:1800] for name, x in signals.items()}, 360, "mV")
    save(figure, folder, "boukhennoufa2024-waveforms.png")


def main() -> None:
    arguments = parser(__doc__)
    papers = Path(os.environ.get("SKECG_DATA", "."), "..", "papers")
    arguments.add_argument(
        "--table3",
        type=Path,
        default=papers / "boukhennoufa2024-table3.csv",
        help="the paper's Table 3 as CSV: a header, then a record and six values a row",
    )
    args = arguments.parse_args()

    synthetic, paper = table_1(), pd.DataFrame(TABLE_1, index=LENGTHS)
    for name in SIGNALS:
        table = with_mean(beside(synthetic[name], paper[name]))
        show(f"Table 1: {name} at 10 dB, mean of {N_DRAWS} noise draws", table)
    longest = {"ours": synthetic.loc[8192], "paper": paper.loc[8192]}
    show("Table 2: 8192 samples", pd.DataFrame(longest).xs("all 21", level=1))
    records = table_3()
    report_table_3(records, args.table3)
    show("Table 5: records 100-106, by input SNR", beside(table_5(), TABLE_5), 3)
    show("Table 6: 5 dB", with_mean(table_6()))
    draw(synthetic, records, args.out)


if __name__ == "__main__":
    main()
