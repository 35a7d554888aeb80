"""What the network is trained and validated on. Test data is never read here."""

from collections.abc import Iterable, Sequence

import numpy as np
from heartbeats import FS, Source, prepare
from mixtures import Mixer, unit
from scipy import signal

from skecg.datasets import DS1, load_ludb, load_mitdb, load_nstdb

NOISE_STOP = 325_000  # the noise records from here on are test data

# The validation part of the training split.
HELD_OUT_RECORDS = ("101", "109", "116", "124", "209", "223")
HELD_OUT_LUDB = 73
HELD_OUT_NOISE = 260_000

_N_TIMES = 21_504  # of a validation signal: a minute


def load_noises(stop: int = NOISE_STOP) -> dict[str, np.ndarray]:
    noises = load_nstdb(lead=None, stop=stop)
    return dict(zip(noises.records, noises.data, strict=True))


def make_mixer(hold_out: bool = False, own: Sequence[Source] = ()) -> Mixer:
    """Return the source of examples. A user's `own` recordings get half of them."""
    records = [r for r in DS1 if not (hold_out and r in HELD_OUT_RECORDS)]
    holter = load_mitdb(records, lead=None)
    resting = load_ludb(range(1, HELD_OUT_LUDB if hold_out else 81))
    groups = [
        (0.56, [prepare(leads, holter.fs) for leads in holter.data]),
        (0.24, [prepare(leads, resting.fs) for leads in resting.data]),
    ]
    if own:
        groups = [(0.5, own), *((share / 2, sources) for share, sources in groups)]
    return Mixer(groups, load_noises(HELD_OUT_NOISE if hold_out else NOISE_STOP))


def read_own(paths: Iterable[str], fs: float | None = None) -> list[Source]:
    """Read a user's clean recordings; the longest stretch without a gap of each."""
    from skecg.io import read_ecg

    sources = []
    for path in paths:
        recording = read_ecg(path, fs=fs)
        leads = recording.signal[np.isfinite(recording.signal).mean(axis=1) > 0.5]
        whole = np.r_[False, np.isfinite(leads).all(axis=0), False]
        runs = np.flatnonzero(np.diff(whole)).reshape(-1, 2)
        start, stop = max(runs, key=np.ptp, default=(0, 0))
        if stop - start < 8 * recording.fs:
            raise ValueError(f"{path} holds no 8 s without a gap.")
        leads = leads[:, start:stop]
        leads = leads[np.ptp(leads, axis=1) > 0]
        try:
            sources.append(prepare(leads, recording.fs))
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from error
    return sources


def validation_set() -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Return clean signals of unit power, and their noisy versions by name."""
    leads = load_mitdb(HELD_OUT_RECORDS).data
    clean = [x[start:][:_N_TIMES] for x in leads for start in (108_000, 400_000)]
    clean = signal.sosfiltfilt(
        signal.butter(2, 0.5, "high", fs=FS, output="sos"), clean
    )
    clean /= clean.std(axis=1, keepdims=True)
    starts = HELD_OUT_NOISE + 3900 * np.arange(len(clean))
    noises = {
        kind: np.array([unit(x[1, start:][:_N_TIMES]) for start in starts])
        for kind, x in load_noises().items()
    }
    noises["mixed"] = np.array([unit(x) for x in sum(noises.values())])
    noises["white"] = np.random.default_rng(0).standard_normal(clean.shape)
    noisy = {
        f"{kind} {snr}": clean + 10 ** (-snr / 20) * noise
        for kind, noise in noises.items()
        for snr in (0, 10)
    }
    return clean, {**noisy, "clean": clean}
