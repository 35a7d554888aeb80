"""The Lobachevsky University Electrocardiography Database."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from sklearn.utils import Bunch

from skecg.datasets._records import (
    Leads,
    Records,
    lead_indices,
    read_marks,
    read_signals,
    record_names,
    sample_range,
)
from skecg.datasets._store import Database, DataHome, locate

_LUDB = Database("ludb", "1.0.1", subfolder="data/")
_RECORDS = tuple(str(number) for number in range(1, 201))
_LEADS = ("i", "ii", "iii", "avr", "avl", "avf", "v1", "v2", "v3", "v4", "v5", "v6")
_N_TIMES = 5000
_PEAK_SYMBOLS = {"P": "p", "QRS": "N", "T": "t"}


def load_ludb(
    records: Records = None,
    *,
    lead: Leads = None,
    start: int = 0,
    stop: int | None = None,
    waves: Leads = None,
    physical: bool = True,
    data_home: DataHome = None,
    download_if_missing: bool = True,
) -> Bunch:
    """Load twelve-lead records of the Lobachevsky University database (LUDB).

    200 ten-second resting ECGs at 500 Hz, in which cardiologists marked the P, QRS
    and T waves lead by lead [1]_. Each lead is scaled on its own, so amplitudes do
    not compare between leads. Open Data Commons Attribution licence.

    Parameters
    ----------
    records : int, str or iterable of them, default=None
        Record numbers, from 1 to 200. None is all.
    lead : int, str, sequence of them or None, default=None
        Leads by position or name (``"ii"``, ``"avr"``, ``"v1"``, ...). None is all
        twelve; a single lead drops the axis.
    start, stop : int, default=0 and None
        The samples to read, as in a slice. A record has 5000.
    waves : int, str or sequence of them, default=None
        The leads whose wave boundaries to load. None loads none.
    physical : bool, default=True
        Give nominal millivolts. False gives ADC counts.
    data_home : path, default=None
        The folder that holds ``ludb/``; see :func:`get_data_home`.
    download_if_missing : bool, default=True
        Fetch missing files from PhysioNet. False raises FileNotFoundError instead.

    Returns
    -------
    sklearn.utils.Bunch
        data : ndarray of shape (n_records, n_leads, n_times) or (n_records, n_times)
            The signals.
        fs : float
            500.0.
        records, leads : list
            For each record its name, and the name or names of its leads.
        waves : list of dict
            ``waves[i]["ii"]["QRS"]`` (or ``"P"``, ``"T"``) has shape (n_waves, 3):
            onset, peak and end in record ``i``, counted from ``start``. A wave is
            left out if it lacks a boundary or reaches outside ``start:stop``. The
            first and last beats of a record are usually unmarked.

    References
    ----------
    .. [1] A. Kalyakulina et al., "LUDB: a new open-access validation tool for
       electrocardiogram delineation algorithms", IEEE Access 8, 2020.

    Examples
    --------
    >>> from skecg.datasets import load_ludb
    >>> ludb = load_ludb(range(1, 11), waves="ii")  # doctest: +SKIP
    >>> ludb.data.shape, ludb.waves[0]["ii"]["QRS"][0]  # doctest: +SKIP
    ((10, 12, 5000), array([644, 662, 682]))
    """
    names = record_names(records, _RECORDS, "records from 1 to 200")
    start, stop = sample_range(start, stop, _N_TIMES)
    lead_indices(lead, _LEADS, "LUDB")  # refuse a wrong lead before any download
    marked = (
        []
        if waves is None
        else [_LEADS[i] for i in lead_indices(waves, _LEADS, "LUDB")]
    )
    folder = locate(_LUDB, names, marked, data_home, download=download_if_missing)
    bunch = read_signals(folder, names, lead, start, stop, physical=physical)
    bunch.waves = [
        {label: _read_waves(folder, name, label, start, stop) for label in marked}
        for name in names
    ]
    return bunch


def _read_waves(
    folder: Path, name: str, lead: str, start: int, stop: int
) -> dict[str, NDArray[np.int64]]:
    """Collect each peak that stands between an opening and a closing bracket."""
    samples, symbols = read_marks(folder, name, lead)
    triples = np.column_stack([samples[:-2], samples[1:-1], samples[2:]])
    complete = (symbols[:-2] == "(") & (symbols[2:] == ")")
    complete &= (triples[:, 0] >= start) & (triples[:, 2] < stop)
    return {
        wave: triples[complete & (symbols[1:-1] == symbol)] - start
        for wave, symbol in _PEAK_SYMBOLS.items()
    }
