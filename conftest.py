"""Settings for the tests and the docstring examples alike."""

import os

os.environ["SKECG_OFFLINE"] = "1"
os.environ["MPLBACKEND"] = "Agg"
