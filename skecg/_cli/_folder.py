"""``skecg denoise`` on a folder: plan, run, report."""

import argparse
import hashlib
from collections import Counter
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from skecg._cli._job import Job
from skecg._cli._journal import Journal, State, stamp
from skecg._cli._listing import find_recordings, plan_outputs
from skecg._cli._messages import printable, say
from skecg._cli._options import Reading
from skecg._cli._workers import run_jobs
from skecg.io._progress import showing_progress
from skecg.io._readers.wfdb_header import read_header


def clean_folder(args: argparse.Namespace, denoiser: Any) -> int:
    """Clean each recording into the same place under the output folder."""
    out = Path(args.output).expanduser()
    if out.exists() and not out.is_dir():
        raise ValueError(f"IN is a folder, so OUT must be one too; {out} is a file.")
    if args.input.resolve().is_relative_to(out.resolve()):
        raise ValueError(f"{out} holds the input. Write to another folder.")
    if args.jobs and args.scheduler:
        raise ValueError("the cluster sets the number of workers, so leave out --jobs.")
    recordings = find_recordings(args.input, excluded=out)
    journal = Journal(out)
    jobs, tally = _plan(args, recordings, out, denoiser, journal)
    out.mkdir(parents=True, exist_ok=True)
    journal.save(finished=False)
    with (
        closing(run_jobs(jobs, args.jobs, args.scheduler)) as outcomes,
        showing_progress("cleaning", len(jobs), "files", not args.quiet) as advance,
    ):
        for outcome in outcomes:
            advance(1)
            for message in outcome.warnings:
                say("warning", message)
            if outcome.error:
                say("error", outcome.error)
            tally["failed" if outcome.error else "cleaned"] += 1
    journal.save(finished=True)
    if not args.quiet:
        counts = ", ".join(f"{count} {what}" for what, count in tally.items() if count)
        print(printable(f"{out}: {counts}."))
    return 1 if tally["failed"] else 0


def _plan(
    args: argparse.Namespace,
    recordings: list[Path],
    out: Path,
    denoiser: Any,
    journal: Journal,
) -> tuple[list[Job], Counter[str]]:
    """Return the jobs that remain, and how many files need none."""
    reading = Reading.from_arguments(args)
    settings = _describe(denoiser)
    outputs = plan_outputs(recordings, args.input, args.format)
    jobs, tally = [], Counter({"cleaned": 0})
    for recording, output in zip(recordings, outputs, strict=True):
        made_from = (recording.name, _stamps(recording), settings, reading)
        identity = hashlib.sha256(ascii(made_from).encode()).hexdigest()[:16]
        state, target = journal.state(output, identity), out / output
        plot = target.with_name(target.name + ".png") if args.plot else None
        job = Job(recording, target, plot, denoiser, reading, args.overwrite)
        if state == State.DONE and (journal.interrupted or not args.overwrite):
            if plot and not plot.exists():
                jobs.append(replace(job, plot_only=True))
            else:
                tally["done before"] += 1
        elif state == State.ABSENT or args.overwrite:
            journal.intend(output, identity)
            jobs.append(job)
        elif state == State.FOREIGN:
            say(
                "warning",
                f"{target} exists and is kept. Set `overwrite` to replace it.",
            )
            tally["kept"] += 1
        else:
            say(
                "error",
                f"{target} was made from another input or with other settings. "
                "Set `overwrite` to replace it.",
            )
            tally["failed"] += 1
    return jobs, tally


def _describe(denoiser: Any) -> list[tuple[str, str]]:
    """Return all that decides a denoiser's result."""
    return [("", type(denoiser).__name__)] + [
        (name, type(value).__name__ if hasattr(value, "get_params") else repr(value))
        for name, value in sorted(denoiser.get_params().items())
        if not name.endswith("n_jobs")
    ]


def _stamps(recording: Path) -> list[str | None]:
    files = [recording]
    if recording.suffix.lower() == ".hea":
        with suppress(ValueError, OSError):
            files += [
                recording.with_name(s.file) for s in read_header(recording).signals
            ]
    return [stamp(file) for file in dict.fromkeys(files)]
