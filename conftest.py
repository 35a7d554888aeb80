"""Settings for the tests and the docstring examples alike."""

import os

os.environ["SKECG_OFFLINE"] = "1"
os.environ["MPLBACKEND"] = "Agg"
os.environ["SCIPY_ARRAY_API"] = "1"  # or scikit-learn skips one of its checks
