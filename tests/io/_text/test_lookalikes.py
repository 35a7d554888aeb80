"""Rows that look like samples or names, and are something else."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from skecg.io import ECGFileError, ECGFileWarning

WAVE = np.round(80 * np.sin(np.arange(1, 301) / 9), 3)


def rows(form):
    return "".join(form.format(v=v, t=n / 500) + "\n" for n, v in enumerate(WAVE))


@pytest.mark.parametrize(
    "form", ["{};{}", "{}\t{}", '"{}","{}"', "{},{},", "{1};{0}", "{1},{0}"]
)
def test_a_watch_export_that_a_spreadsheet_cut_at_its_decimal_commas(read, form):
    top = [("Messrate", "512 Hertz"), ("Ableitung", "I"), ("Einheit", "µV"), ("", "")]
    halves = [map(int, f"{v:.3f}".split(".")) for v in WAVE]
    with pytest.raises(ECGFileError, match="line 5 on, seem to be cut in two"):
        read("\n".join(form.format(*row) for row in top + halves))


@pytest.mark.parametrize("form", ["{},{},seen", "{1},{0}", "{};{};seen"])
def test_a_watch_export_with_columns_added_or_moved(read, form):
    top = [("Sample Rate", "512 hertz"), ("Lead", "Lead I"), ("Unit", "µV")]
    lines = [form.format(*row) for row in top]
    recording = read("\n".join([*lines, "", *(form.format(v, "") for v in WAVE)]))
    assert_array_equal(recording.signal, [WAVE])
    assert recording.fs == 512
    assert (list(recording.leads), list(recording.units)) == (["Lead I"], ["µV"])


@pytest.mark.parametrize("form", ["{};{}", "{1};{0}"])
def test_a_marker_beside_whole_numbers_is_no_cut_number(read, form):
    counts = [500 + round(v) for v in WAVE]
    lines = [form.format(int(n % 50 == 9), v) for n, v in enumerate(counts)]
    recording = read("\n".join([form.format("beat", "µV"), "", *lines]), fs=500)
    assert counts in recording.signal.tolist()


def test_a_row_of_units_above_a_lead_that_starts_late_is_no_setting(read):
    body = "0.5,\n" * 1200 + rows("{v},{v}")
    recording = read("I,II\nmV,mV\n\n" + body, fs=500)
    assert (list(recording.leads), list(recording.units)) == (["I", "II"], ["mV"] * 2)
    assert_array_equal(recording.signal[1, 1200:], WAVE)


@pytest.mark.parametrize("width", [2, 12])
def test_column_numbers_are_no_samples(read, width):
    header = ",".join(map(str, range(width))) + "\n"
    with pytest.warns(ECGFileWarning, match="line 1 numbers the columns"):
        recording = read(header + rows(",".join(["{v}"] * width)), fs=500)
    assert_array_equal(recording.signal, [WAVE] * width)


def test_a_lone_zero_above_fractions_is_doubted(read):
    with pytest.warns(ECGFileWarning, match="may be a header"):
        assert_array_equal(read("0\n" + rows("{v}"), fs=500).signal, [[0, *WAVE]])


def test_a_first_sample_of_one_at_time_zero_is_kept(read):
    values = [1 + n % 7 for n in range(50)]
    recording = read("".join(f"{4 * n},{v}\n" for n, v in enumerate(values)))
    assert_array_equal(recording.signal, [values])


def test_channels_listed_above_and_their_lengths_below_the_header(read):
    top = "a.acq\n2 msec/sample\n2 channels\nResp\nVolts\nECG100C\nmV\n"
    recording = read(top + "sec\tCH1\tCH2\t\n\t300\t300\t\n" + rows("{t}\t0.5\t{v}\t"))
    assert (recording.fs, recording.leads) == (500, ["ECG100C"])
    assert recording.units == ["mV"]
    assert_array_equal(recording.signal, [WAVE])


def test_a_setting_for_each_channel_is_no_header(read):
    top = "Interval=\t0.002 s\nChannelTitle=\tFinger Pulse\tECG\nRange=\t10 V\t2 mV\n"
    recording = read(top + rows("{t}\t0.5\t{v}"))
    assert (recording.fs, recording.leads) == (500, ["ECG"])
    assert_array_equal(recording.signal, [WAVE])


def test_a_no_break_space_in_the_units_row(read):
    top = "'sample interval','II'\n'0.008\xa0sec','mV'\n"
    recording = read(top + "".join(f"{n},{v}\n" for n, v in enumerate(WAVE)))
    assert (recording.fs, recording.leads, recording.units) == (125, ["II"], ["mV"])


def test_a_serial_plotters_names(read):
    recording = read("".join(f"ECG:{n % 9},BPM:70\n" for n in range(50)), fs=500)
    assert recording.leads == ["ECG"]
    assert_array_equal(recording.signal, [np.arange(50) % 9])


def test_a_cell_in_another_unit_is_not_taken_at_face_value(read):
    with pytest.warns(ECGFileWarning, match="line 301: '0.2 V'"):
        recording = read(rows("{v} mV") + "0.2 V\n1 mV\n", fs=500)
    assert_array_equal(recording.signal, [[*WAVE, np.nan, 1]])
    assert recording.units == ["mV"]


def test_a_tall_table_of_beats_is_doubted(read):
    with pytest.warns(ECGFileWarning, match="each of its 40 columns"):
        read(rows(",".join(["{v}"] * 40)), fs=125)


def test_a_rate_with_a_space_after_its_decimal_comma(read):
    assert read("Messrate,513, 625\xa0 Hertz \n\n" + rows("{v}")).fs == 513.625
    assert read("Sample rate,500, 50 Hz notch\n\n" + rows("{v}")).fs == 500


def test_an_augmented_lead_with_a_space_is_a_lead(read):
    assert read("I,a VR,note\n" + rows("{v},{v},1"), fs=500).leads == ["I", "a VR"]
