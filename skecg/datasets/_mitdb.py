"""The MIT-BIH Arrhythmia and Noise Stress Test databases."""

import numpy as np
from sklearn.utils import Bunch

from skecg.datasets._records import (
    Leads,
    Records,
    read_marks,
    read_signals,
    record_names,
    sample_range,
)
from skecg.datasets._store import Database, DataHome, locate

# fmt: off
#: The training half of de Chazal, O'Dwyer and Reilly's (2004) split of MIT-BIH.
DS1 = (
    "101", "106", "108", "109", "112", "114", "115", "116", "118", "119", "122",
    "124", "201", "203", "205", "207", "208", "209", "215", "220", "223", "230",
)
#: The test half. Its record 202 comes from the same person as 201 in ``DS1``.
DS2 = (
    "100", "103", "105", "111", "113", "117", "121", "123", "200", "202", "210",
    "212", "213", "214", "219", "221", "222", "228", "231", "232", "233", "234",
)
# fmt: on
#: All 48 records: both halves and the four with a pacemaker.
MITDB_RECORDS = tuple(sorted((*DS1, *DS2, "102", "104", "107", "217")))

_MITDB = Database("mitdb", "1.0.0")
_NSTDB = Database("nstdb", "1.0.0")
_N_TIMES = 650_000
_CLASS_MEMBERS = {"N": "NLRBejn", "S": "AaJS", "V": "VrE", "F": "F", "Q": "/fQ?"}
#: The class of each WFDB beat code. Other codes mark rhythms, quality and comments.
AAMI_CLASSES = {code: name for name, codes in _CLASS_MEMBERS.items() for code in codes}


def mitdb_names(records: Records) -> list[str]:
    """Return the names of the requested MIT-BIH records."""
    if isinstance(records, str):
        records = {"DS1": DS1, "DS2": DS2}.get(records.upper(), records)
    allowed = f"'DS1', 'DS2' or records among {', '.join(MITDB_RECORDS)}"
    return record_names(records, MITDB_RECORDS, allowed)


def load_mitdb(
    records: Records = None,
    *,
    lead: Leads = 0,
    start: int = 0,
    stop: int | None = None,
    physical: bool = True,
    data_home: DataHome = None,
    download_if_missing: bool = True,
) -> Bunch:
    """Load records of the MIT-BIH Arrhythmia Database, with their beat labels.

    48 half-hour, two-lead ambulatory recordings at 360 Hz (2 MB each), in which
    cardiologists labelled every beat [1]_. Open Data Commons Attribution licence.

    Parameters
    ----------
    records : int, str, iterable of them, "DS1" or "DS2", default=None
        Record numbers, or one half of the usual inter-patient split. None is all 48.
    lead : int, str, sequence of them or None, default=0
        A lead by position or name; several, or None for both, add an axis. Lead 0
        is MLII, except in records 102, 104 and 114.
    start, stop : int, default=0 and None
        The samples to read, as in a slice. A record has 650,000.
    physical : bool, default=True
        Give millivolts. False gives ADC counts as integers (200 a mV, zero at 1024).
    data_home : path, default=None
        The folder that holds ``mitdb/``; see :func:`get_data_home`.
    download_if_missing : bool, default=True
        Fetch missing files from PhysioNet. False raises FileNotFoundError instead.

    Returns
    -------
    sklearn.utils.Bunch
        data : ndarray of shape (n_records, n_times) or (n_records, n_leads, n_times)
            The signals. A single record is one row.
        fs : float
            360.0.
        records, leads : list
            For each record its name, and the name or names of its leads.
        beats, symbols : list of ndarray of shape (n_beats,)
            For each record the positions of its beats, counted from ``start``, and
            their WFDB codes (``"N"`` normal, ``"V"`` premature ventricular, ...).

    References
    ----------
    .. [1] G. B. Moody and R. G. Mark, "The impact of the MIT-BIH Arrhythmia
       Database", IEEE Engineering in Medicine and Biology 20(3), 2001.

    Examples
    --------
    >>> from skecg.datasets import load_mitdb
    >>> load_mitdb("DS1", stop=3600).data.shape  # doctest: +SKIP
    (22, 3600)
    """
    names = mitdb_names(records)
    start, stop = sample_range(start, stop, _N_TIMES)
    folder = locate(_MITDB, names, ["atr"], data_home, download=download_if_missing)
    bunch = read_signals(folder, names, lead, start, stop, physical=physical)
    bunch.beats, bunch.symbols = [], []
    for name in names:
        samples, symbols = read_marks(folder, name, "atr")
        keep = np.isin(symbols, list(AAMI_CLASSES))
        keep &= (samples >= start) & (samples < stop)
        bunch.beats.append(samples[keep] - start)
        bunch.symbols.append(symbols[keep])
    return bunch


def load_nstdb(
    records: Records = None,
    *,
    lead: Leads = 0,
    start: int = 0,
    stop: int | None = None,
    physical: bool = True,
    data_home: DataHome = None,
    download_if_missing: bool = True,
) -> Bunch:
    """Load recorded noise from the MIT-BIH Noise Stress Test Database.

    Three half-hour, two-channel recordings at 360 Hz, from electrodes placed so
    that no ECG shows [1]_. They are uncalibrated: scale them with
    :func:`skecg.noise.add_noise`. Open Data Commons Attribution licence.

    Parameters
    ----------
    records : {"bw", "em", "ma"} or iterable of them, default=None
        Baseline wander, electrode motion, muscle artefact. None is all, in that order.
    lead : int, sequence of int or None, default=0
        Channel 0 or 1; both, or None, add an axis.
    start, stop : int, default=0 and None
        The samples to read, as in a slice. A record has 650,000.
    physical : bool, default=True
        Give nominal millivolts (200 counts each). False gives ADC counts.
    data_home : path, default=None
        The folder that holds ``nstdb/``; see :func:`get_data_home`.
    download_if_missing : bool, default=True
        Fetch missing files from PhysioNet. False raises FileNotFoundError instead.

    Returns
    -------
    sklearn.utils.Bunch
        ``data`` of shape (n_records, n_times) or (n_records, n_leads, n_times),
        ``fs``, ``records`` and ``leads``, as from :func:`load_mitdb`.

    References
    ----------
    .. [1] G. B. Moody, W. E. Muldrow and R. G. Mark, "A noise stress test for
       arrhythmia detectors", Computers in Cardiology 11, 1984.

    Examples
    --------
    >>> from skecg.datasets import load_nstdb
    >>> load_nstdb("ma").data.shape  # doctest: +SKIP
    (1, 650000)
    """
    names = record_names(
        records, ("bw", "em", "ma"), "records among 'bw', 'em' and 'ma'"
    )
    start, stop = sample_range(start, stop, _N_TIMES)
    folder = locate(_NSTDB, names, [], data_home, download=download_if_missing)
    return read_signals(folder, names, lead, start, stop, physical=physical)
