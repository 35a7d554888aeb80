import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, database=None
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data_home():
    """The folder of real recordings, with mitdb, nstdb and ludb in it."""
    folder = os.environ.get("SKECG_DATA")
    if not folder:
        pytest.skip("needs real recordings: set SKECG_DATA to their folder")
    return Path(folder).resolve()
