"""The loaders on the real databases. Expected values are from headers and papers."""

from collections import Counter

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skecg.datasets import (
    DS1,
    DS2,
    MITDB_RECORDS,
    load_beats,
    load_ludb,
    load_mitdb,
    load_nstdb,
)


def checksums(counts):
    return counts.sum(axis=-1).astype(np.int16).tolist()


def test_the_split_covers_the_database_but_for_paced_records(data_home):
    assert list(MITDB_RECORDS) == sorted(p.stem for p in data_home.glob("mitdb/*.hea"))
    assert len(DS1) == len(DS2) == 22
    assert set(MITDB_RECORDS) - {*DS1, *DS2} == {"102", "104", "107", "217"}


def test_record_100_matches_its_header_and_labels(data_home):
    record = load_mitdb(100, lead=None, physical=False, data_home=data_home)
    assert record.data.shape == (1, 2, 650_000)
    assert checksums(record.data[0]) == [-22131, 20052]
    assert (record.fs, record.records, record.leads) == (360, ["100"], [["MLII", "V5"]])
    assert Counter(record.symbols[0]) == {"N": 2239, "A": 33, "V": 1}


def test_a_stretch_is_a_slice_of_the_record(data_home):
    whole = load_mitdb("100", stop=2000, physical=False, data_home=data_home)
    part = load_mitdb(100, start=371, stop=1231, data_home=data_home)
    assert_allclose(part.data, (whole.data[:, 371:1231] - 1024) / 200)
    assert whole.beats[0][:5].tolist() == [77, 370, 662, 946, 1231]
    assert part.beats[0].tolist() == [662 - 371, 946 - 371]


def test_a_lead_is_found_by_name_in_each_record(data_home):
    options = {"stop": 1, "physical": False, "data_home": data_home}
    assert load_mitdb([114, 100], **options).leads == ["V5", "MLII"]
    assert load_mitdb([114, 100], lead="mlii", **options).data.tolist() == [
        [1027],
        [995],
    ]
    with pytest.raises(ValueError, match=r"no lead 'MLII' in record 102.*V5, V2"):
        load_mitdb(102, lead="MLII", **options)


@pytest.mark.parametrize(("half", "n_beats"), [("DS1", 51_021), ("DS2", 49_712)])
def test_each_half_has_its_known_number_of_beats(data_home, half, n_beats):
    beats = load_beats(half, before=0, after=0.01, data_home=data_home)
    assert len(beats.target) == n_beats - 2 * 22  # less each record's first and last
    assert len(set(beats.groups)) == 22
    assert Counter(beats.target).most_common(2)[1][0] == "V"


def test_beats_are_cut_around_the_r_peak(data_home):
    beats = load_beats(100, lead=None, stop=21_600, data_home=data_home)
    assert beats.data.shape == (72, 2, 252)
    assert np.abs(beats.data[:, 0].argmax(axis=1) - 90).max() <= 2
    assert_allclose(beats.rr[0, :2], [(370 - 77) / 360, (662 - 370) / 360])


def test_noise_records_match_their_headers(data_home):
    noise = load_nstdb("ma", lead=None, physical=False, data_home=data_home)
    assert checksums(noise.data[0]) == [10269, 7630]
    assert load_nstdb(stop=10, data_home=data_home).records == ["bw", "em", "ma"]


def test_ludb_signals_and_waves(data_home):
    ludb = load_ludb([1, 2], waves=["ii", "V5"], physical=False, data_home=data_home)
    assert (ludb.data.shape, ludb.fs) == ((2, 12, 5000), 500)
    assert checksums(ludb.data[0, :2]) == [-32198, 12402]
    assert list(ludb.waves[1]) == ["ii", "v5"]
    waves = ludb.waves[0]["ii"]
    assert [len(waves[name]) for name in ("P", "QRS", "T")] == [5, 6, 5]
    assert_array_equal(waves["QRS"][0], [644, 662, 682])

    part = load_ludb(1, lead="ii", start=650, stop=1500, waves=1, data_home=data_home)
    assert part.data.shape == (1, 850)
    assert_array_equal(part.waves[0]["ii"]["QRS"] + 650, [[1324, 1342, 1374]])


def test_ludb_waves_without_an_onset_are_left_out(data_home):
    waves = load_ludb(95, waves="ii", data_home=data_home).waves[0]["ii"]
    assert len(waves["QRS"]) == 5  # of nine
    assert (np.diff(waves["QRS"]) > 0).all()


@pytest.mark.parametrize(
    ("loader", "options", "message"),
    [
        (load_mitdb, {"records": 110}, "'DS1', 'DS2' or records among 100.*'110'"),
        (load_mitdb, {"records": "../100"}, "records must name"),
        (load_mitdb, {"records": []}, "records is empty"),
        (load_mitdb, {"stop": 650_001}, "stop <= 650000"),
        (load_mitdb, {"start": 1.5}, "whole sample numbers"),
        (load_nstdb, {"records": "muscle"}, "'bw', 'em' and 'ma'"),
        (load_ludb, {"records": 0}, "from 1 to 200"),
        (load_ludb, {"lead": "v7"}, "no lead 'v7'"),
        (load_ludb, {"waves": True}, "no lead True"),
        (load_beats, {"before": 90}, r"before must be .*\(in seconds\)"),
    ],
)
def test_bad_requests_fail_before_any_file_is_sought(
    tmp_path, loader, options, message
):
    with pytest.raises(ValueError, match=message):
        loader(**options, data_home=tmp_path, download_if_missing=False)
