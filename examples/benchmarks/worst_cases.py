"""Draw the five seconds that a cleaner gets most wrong, for each kind of noise.

    python examples/benchmarks/worst_cases.py

They are picked from the stress benchmark's 22 minutes, by the error's power relative to
the record's.
"""

import argparse
from pathlib import Path

import numpy as np
from methods import add_arguments, apply
from protocol import FS, Stress
from strips import Panel, draw_strips

CONDITIONS = [
    ("em", 0),
    ("ma", 0),
    ("mixed", 0),
    ("white", 0),
    ("mixed", 10),
    ("clean", 0),
]
SIZE = 5 * FS


def worst(stress: Stress, method: str, kind: str, snr_db: float) -> tuple[str, Panel]:
    """Return a title and the signals of the worst stretch."""
    noisy = stress.noisy(kind, snr_db)
    signals = noisy, apply(method, noisy, FS), stress.clean
    noisy, cleaned, clean = (X.reshape(len(X), -1, SIZE) for X in signals)
    error = (cleaned - clean).var(axis=2) / stress.clean.var(axis=1, keepdims=True)
    at = np.unravel_index(error.argmax(), error.shape)
    added = "nothing added" if kind == "clean" else f"{kind} at {snr_db} dB"
    output = -10 * np.log10(error[at])
    title = f"{added}: record {stress.records[at[0]]}, output {output:.1f} dB"
    return title, (noisy[at], cleaned[at], clean[at])


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add_arguments(parser, ("ecg",))
    parser.add_argument("--out", type=Path, default=Path("skecg-output"))
    args = parser.parse_args(argv)
    stress = Stress(args.split)
    for method in args.methods:
        panels = dict(worst(stress, method, *condition) for condition in CONDITIONS)
        draw_strips(panels, FS, args.out / f"worst-{method}.png")


if __name__ == "__main__":
    main()
