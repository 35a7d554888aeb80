import numpy as np
import pytest


@pytest.fixture
def stress(script, data_home):
    return script("protocol").Stress()


@pytest.mark.parametrize(
    ("method", "kind", "expected"),
    [
        ("notch", "mains", [30.3, 35.2]),
        ("notch", "mixed", [1.5, 11.4]),
        ("highpass", "bw", [16.3, 23.0]),
        ("highpass", "em", [7.4, 16.6]),
        ("neurokit", "ma", [8.9, 13.1]),
        ("neurokit", "bursts", [10.9, 13.6]),
    ],
)
def test_peers_score_as_the_protocol_specifies(script, stress, method, kind, expected):
    apply = script("methods").apply
    scores = [
        stress.score(apply(method, stress.noisy(kind, db), 360)) for db in (0, 10)
    ]
    assert scores == pytest.approx(expected, abs=0.1)


def test_amplitudes_are_measured_as_shares(script, data_home):
    fidelity = script("fidelity")
    strips = script("protocol").Strips("dev", fidelity.LEADS)
    *amplitudes, _ = fidelity.wave_cells(strips, 0.9 * strips.recorded + 5)
    assert amplitudes == ["90.0 ± 10.0"] * 3


def test_the_count_of_invented_beats_finds_real_ones(script, stress):
    invention = script("invention")
    true_rate = np.mean([len(beats) for beats in stress.beats])
    found = invention.beats_a_minute(stress, stress.clean)
    assert found == pytest.approx(true_rate, rel=0.1)
