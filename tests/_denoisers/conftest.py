import pytest

from skecg.datasets import make_ecg


@pytest.fixture(scope="session")
def ectopic():
    """A minute at 360 Hz with a few ventricular beats."""
    ecg = make_ecg(60, 360, ectopic_rate=0.06, return_beats=True, random_state=4)
    assert 2 <= sum(ecg.symbols == "V") <= 8
    return ecg
