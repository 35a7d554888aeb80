"""Read, write and clean ECG files: WFDB, EDF, BDF, MATLAB, NumPy and text."""

from skecg.io._denoise import denoise_file
from skecg.io._errors import ECGFileError, ECGFileWarning
from skecg.io._read import read_ecg
from skecg.io._recording import Recording
from skecg.io._write import write_ecg

__all__ = [
    "ECGFileError",
    "ECGFileWarning",
    "Recording",
    "denoise_file",
    "read_ecg",
    "write_ecg",
]
