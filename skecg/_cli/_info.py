"""``skecg info``: what a file holds."""

import argparse
import json
from typing import Any

import numpy as np

from skecg._cli._messages import printable
from skecg._cli._noise import measure_noise
from skecg._cli._options import Reading, add_reading_options, user_path
from skecg.io._errors import blaming
from skecg.io._labels import Kind
from skecg.io._open import require_rate
from skecg.io._select import select_leads
from skecg.io._source import Source

_FORMAT_VERSION = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    parser.add_argument("input", metavar="FILE", type=user_path, help="a recording")
    parser.add_argument("--json", action="store_true", help="print JSON, for programs")
    add_reading_options(parser)


def run(args: argparse.Namespace) -> int:
    """Print the report."""
    reading = Reading.from_arguments(args)
    source = reading.open(args.input)
    with blaming(source.path):
        require_rate(source)
        source.check_gaps(range(len(source.channels)))
        leads = select_leads(source.channels, reading.leads_in(source))
        if args.leads is None and source.channels[leads[0]].kind == Kind.OTHER:
            leads = []
        report = _report(source, leads)
    print(json.dumps(report, indent=2) if args.json else _as_text(report))
    return 0


def _report(source: Source, leads: list[int]) -> dict[str, Any]:
    details, gaps = source.details, _count_gaps(source)
    channels = [
        {
            "name": channel.name,
            "unit": channel.unit,
            "fs": channel.fs,
            "n_times": channel.n_times,
            "is_lead": index in leads,
            "n_gaps": gaps[index][0],
            "gap_seconds": gaps[index][1] / channel.fs,
            "noise": measure_noise(source, index) if index in leads else None,
        }
        for index, channel in enumerate(source.channels)
    ]
    return {
        "version": _FORMAT_VERSION,
        "path": str(source.path),
        "format": source.format,
        "start_time": details.start_time.isoformat() if details.start_time else None,
        "duration": max(channel.n_times / channel.fs for channel in source.channels),
        "annotation_files": [file.name for file in details.annotation_files],
        "n_events": len(details.events),
        "channels": channels,
    }


def _count_gaps(source: Source) -> dict[int, tuple[int, int]]:
    """Return each channel's number of gaps, and of samples in them."""
    counts = {}
    for group in source.by_rate():
        gaps, samples = np.zeros((2, len(group)), dtype=np.int64)
        previous = np.zeros((len(group), 1), dtype=bool)
        for piece in source.pieces(group):
            missing = np.hstack([previous, np.isnan(piece)])
            gaps += (missing[:, 1:] > missing[:, :-1]).sum(axis=1)
            samples += missing[:, 1:].sum(axis=1)
            previous = missing[:, -1:]
        for row, index in enumerate(group):
            counts[index] = int(gaps[row]), int(samples[row])
    return counts


def _as_text(report: dict[str, Any]) -> str:
    facts = {
        "File": report["path"],
        "Format": report["format"],
        "Start": (report["start_time"] or "").replace("T", " "),
        "Length": _clock(report["duration"]),
        "Annotations": ", ".join(report["annotation_files"]) or report["n_events"],
    }
    lines = [f"{key:<12} {printable(str(fact))}" for key, fact in facts.items() if fact]
    rows = [
        ["Channel", "Unit", "Rate", "Samples", "Gaps", "Mains", "Wander", "Broadband"]
    ]
    rows += map(_row, report["channels"])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines += ["", *("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)]
    if any(channel["noise"] for channel in report["channels"]):
        lines += ["", "Noise levels are estimates of the RMS, in each lead's unit."]
    return "\n".join(lines)


def _row(channel: dict[str, Any]) -> list[str]:
    gaps = f"{channel['n_gaps']:,} ({_digits(channel['gap_seconds'])} s)"
    row = [
        printable(channel["name"]),
        printable(channel["unit"]) or "-",
        f"{channel['fs']:g} Hz",
        f"{channel['n_times']:,}",
        gaps if channel["n_gaps"] else "none",
    ]
    if (noise := channel["noise"]) is None:
        return [*row, "no signal" if channel["is_lead"] else "other channel", "", ""]
    mains = "-" if noise["mains"] is None else "none"
    if noise["mains_frequency"]:
        mains = f"{_digits(noise['mains'])} at {noise['mains_frequency']} Hz"
    return [*row, mains, _digits(noise["wander"]), _digits(noise["broadband"])]


def _digits(value: float | None) -> str:
    if value is None:
        return "-"
    return np.format_float_positional(value, 3, fractional=False, trim="-")


def _clock(seconds: float) -> str:
    if seconds < 60:
        return f"{round(seconds, 3):g} s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02} ({seconds:.1f} s)"
