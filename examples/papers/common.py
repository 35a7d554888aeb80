"""What the paper scripts share: arguments, tables and figures."""

import argparse
from collections.abc import Mapping
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure


def parser(description: str | None) -> argparse.ArgumentParser:
    """Return a parser with the folder for the plots."""
    result = argparse.ArgumentParser(description=description)
    result.add_argument("--out", type=Path, default=Path("skecg-output"))
    return result


def show(title: str, table: pd.DataFrame, digits: int = 2) -> None:
    """Print a table under its title."""
    print(f"\n{title}\n{table.to_string(float_format=f'{{:.{digits}f}}'.format)}")


def beside(ours: pd.DataFrame, paper: pd.DataFrame) -> pd.DataFrame:
    """Return one table with each published column next to ours."""
    both = pd.concat({"ours": ours, "paper": paper}, axis=1).swaplevel(axis=1)
    return both[list(ours.columns)]


def with_mean(table: pd.DataFrame) -> pd.DataFrame:
    """Return the table with a last row of its means."""
    return pd.concat([table, table.mean().to_frame("mean").T])


def save(figure: Figure, folder: Path, name: str) -> None:
    """Write a figure and say where."""
    folder.mkdir(parents=True, exist_ok=True)
    figure.savefig(folder / name, dpi=100)
    plt.close(figure)
    print(f"\nWrote {folder / name}")


def waveforms(signals: Mapping[str, np.ndarray], fs: float, unit: str) -> Figure:
    """Draw each signal on its own axes, all to one scale."""
    size = 9, 1.4 * len(signals)
    figure, axes = plt.subplots(
        len(signals), sharex=True, sharey=True, figsize=size, layout="constrained"
    )
    for ax, (name, x) in zip(axes, signals.items(), strict=True):
        ax.plot(np.arange(len(x)) / fs, x, linewidth=0.7)
        ax.set_title(name, loc="left", fontsize=10)
        ax.set_ylabel(unit)
    axes[-1].set_xlabel("Time (s)")
    return figure
