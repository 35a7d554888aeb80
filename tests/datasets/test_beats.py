import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skecg.datasets import cut_beats, make_ecg


def ramp(beats, symbols, **more):
    data = np.arange(1000.0)
    return {"data": data, "fs": 100, "beats": beats, "symbols": list(symbols), **more}


def test_windows_classes_and_intervals():
    marks = [5, 15, 100, 160, 300, 400, 970, 990]
    beats = cut_beats(ramp(marks, "NNAEL/NN"), before=0.2, after=0.4)
    assert beats.samples.tolist() == [100, 160, 300, 400]
    assert "".join(beats.target) == "SVNQ"
    assert_array_equal(beats.data[1], np.arange(140, 200))
    assert beats.rr_names == ["previous", "next", "local", "record"]
    assert_allclose(beats.rr[1], [0.6, 1.4, 9.85 / 7, 0.85])


def test_the_local_interval_follows_the_rhythm():
    marks = np.cumsum([10] * 30 + [20] * 30)
    rr = cut_beats(ramp(marks, "N" * 60), before=0, after=0.1).rr
    assert_allclose(rr[[0, 18, 28, 38, -1], 2], [0.1, 0.1, 0.15, 0.2, 0.2])


def test_records_become_groups_and_leads_an_axis():
    ecg = make_ecg(n_signals=3, ectopic_rate=0.3, return_beats=True, random_state=0)
    ecg.data = np.stack([ecg.data, -ecg.data], axis=1)
    beats = cut_beats(ecg)
    assert np.bincount(beats.groups).tolist() == [len(b) - 2 for b in ecg.beats]
    assert_array_equal(beats.data[:, 1], -beats.data[:, 0])
    assert_array_equal(beats.data[:, 0, 90], ecg.data[beats.groups, 0, beats.samples])
    ventricular = beats.rr[beats.target == "V"]
    assert (ventricular[:, 0] < 0.7 * ventricular[:, 1]).all()


@pytest.mark.parametrize("marks", [[], [500], [400, 600]])
def test_too_few_beats_give_empty_arrays(marks):
    beats = cut_beats(ramp(marks, "N" * len(marks)))
    assert (beats.data.shape, beats.rr.shape) == ((0, 70), (0, 4))


@pytest.mark.parametrize(
    ("recordings", "message"),
    [
        (ramp([1, 2], "N"), "one symbol for each"),
        (ramp([2, 1], "NN"), "rising sample numbers"),
        (ramp([0.8, 1.6], "NN"), "rising sample numbers"),
        (ramp([1, 2], "N+"), r"mark no beat: \['\+'\]"),
        (ramp([1, 2], "NN", data=np.ones((3, 9))), "3 records.*beats for 2"),
    ],
)
def test_bad_annotations(recordings, message):
    with pytest.raises(ValueError, match=message):
        cut_beats(recordings)
