"""Generated signals, and loaders for three public databases on PhysioNet.

The loaders read ``data_home``, else the folder named by the environment variable
``SKECG_DATA``, else the user's cache folder, and download only what is missing.
"""

from skecg.datasets._beats import cut_beats, load_beats
from skecg.datasets._ludb import load_ludb
from skecg.datasets._mitdb import DS1, DS2, MITDB_RECORDS, load_mitdb, load_nstdb
from skecg.datasets._store import get_data_home
from skecg.datasets._synthetic import make_ecg
from skecg.datasets._test_signals import make_test_signal

__all__ = [
    "DS1",
    "DS2",
    "MITDB_RECORDS",
    "cut_beats",
    "get_data_home",
    "load_beats",
    "load_ludb",
    "load_mitdb",
    "load_nstdb",
    "make_ecg",
    "make_test_signal",
]
