"""One table in the many ways that programs and people save it."""

import json
import re
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from skecg.io import ECGFileError, ECGFileWarning, read_ecg

SIGNAL = np.round(np.random.default_rng(0).normal(0, 900, (2, 60)), 2)
HEADER = "time [s],I (µV),aVR (µV)\n"
ROWS = [f"{n / 250:.3f},{a},{b}\n" for n, (a, b) in enumerate(SIGNAL.T)]
BODY = "".join(ROWS)
CLEAN = HEADER + BODY
WAVE = np.round(80 * np.sin(np.arange(300) / 9), 3)


def german(text):
    return text.replace(",", ";").replace(".", ",")


def quoted(text, separator=","):
    return re.sub(rf"([^{separator}\n]+)", r'"\1"', text)


def grouped(mark):
    rows = (f"{n / 250:.3f};{a:_};{b:_}\n" for n, (a, b) in enumerate(SIGNAL.T))
    return german(HEADER) + "".join(rows).replace(".", ",").replace("_", mark)


FORMS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "CRCRLF": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "padded with NUL": CLEAN + "\0" * 500,
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", " "),
    "aligned": CLEAN.replace(",", "    "),
    "space after commas": CLEAN.replace(",", ", "),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "decimal comma": german(CLEAN),
    "decimal comma and tabs": german(CLEAN).replace(";", "\t"),
    "decimal comma and spaces": german(CLEAN).replace(";", " "),
    "quoted": quoted(CLEAN),
    "quoted decimal comma": quoted(german(CLEAN), ";").replace(";", ","),
    "thousands points": grouped("."),
    "thousands spaces": grouped("\u202f"),
    "typographic minus": CLEAN.replace("-", "−"),
    "bracketed negatives": re.sub(r"-([\d.]+)", r"(\1)", CLEAN),
    "title": "Recording 12, at rest\n\n" + CLEAN,
    "settings above": "Version,1.5\nAge,40\nFilter,150 Hz\n" + CLEAN,
    "numbers above": "2024\n1,2\nnotes\n" + CLEAN,
    "sep line": "sep=;\n" + german(CLEAN),
    "code fence": f"```csv\n{CLEAN}```\n",
    "commented header": "# " + CLEAN,
    "comment below the header": HEADER + "# start\n" + BODY,
    "blank rows": HEADER + "\n" + "".join(ROWS[:9]) + " \n,,\n" + "".join(ROWS[9:]),
    "units row": "time,I,aVR\ns,µV,µV\n" + BODY,
    "bracketed units row": "time,I,aVR\n[s],(µV),(µV)\n" + BODY,
    "units in the cells": "time,I,aVR\n"
    + re.sub(r"(.*),(.*),(.*)", r"\1 s,\2 µV,\3µV", BODY),
    "units in German cells": german(HEADER + re.sub(r"(?m)^([^,]*),", r"\1 s,", BODY)),
    "names in the cells": re.sub(r"(.*),(.*),(.*)", r"t=\1s I:\2µV aVR:\3µV", BODY),
    "Markdown": re.sub(r"(.+)", r"|\1|", HEADER + "---,---,---\n" + BODY).replace(
        ",", "|"
    ),
    "group names": "Time,Leads,\n" + CLEAN,
    "unit suffixes": "time_s,I_µV,aVR/µV\n" + BODY,
    "time last": re.sub(r"(?m)^([^,\n]*),(.*)$", r"\2,\1", CLEAN),
    "text column": HEADER.replace("\n", ",note\n") + BODY.replace("\n", ",at rest\n"),
    "pandas index": "," + HEADER + "".join(f"{n},{r}" for n, r in enumerate(ROWS)),
    "R row names": HEADER + "".join(f'"{n + 1}",{r}' for n, r in enumerate(ROWS)),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_recording(read, form):
    recording = read(FORMS[form])
    assert_array_equal(recording.signal, SIGNAL)
    assert (recording.fs, recording.leads) == (250, ["I", "aVR"])
    assert recording.units == ["µV", "µV"]


def test_letter_case_changes_no_unit(read):
    recording = read("TIME (MS),ECG (MV),RESP\n0,1.5,7\n4,2.5,8\n8,0.5,9\n")
    assert (recording.fs, recording.leads, recording.units) == (250, ["ECG"], ["mV"])


@pytest.mark.parametrize(
    ("rate", "lead", "unit", "number"),
    [
        ("Sample Rate,512.25 hertz", "Lead,Lead I", "Unit,µV", "{}"),
        ("Messrate,512,25\xa0Hertz", "Ableitung,Ableitung I", "Einheit,µV", "{},"),
        ('Fréquence,"512,25 hertz"', "Dérivation,Dérivation I", "Unité,µV", '"{}",'),
        ("Frecuencia,512,250 hercios", "Derivación,Derivación I", "Unidad,µV", "{},"),
        ("Частота,512,25 герц", "Отведение,Отведение I", "Единица,мкВ", "{},"),
        ("采样率,512.25赫兹", "导联,导联I", "单位,µV", "{}"),
        ("サンプルレート,512.25ヘルツ", "誘導,第I誘導", "単位,µV", "{}"),
        ("معدل,\u200f٥١٢٫٢٥ هرتز", "سلك,سلك I", "وحدة,µV", "{}"),
    ],
)
def test_watch_exports_in_any_language(read, rate, lead, unit, number):
    mark = "," if number.endswith(",") else "."
    rows = [number.rstrip(",").format(f"{v:.3f}".replace(".", mark)) for v in WAVE]
    top = f'Name,A B\nx,"1 Jan 1980"\ny,\nz,1.90\nw,"Watch5,1"\n{rate}\n\n\n'
    recording = read(top + f"{lead}\n{unit}\n\n" + "\n".join(rows))
    assert_array_equal(recording.signal, [WAVE])
    assert (recording.fs, recording.units) == (512.25, ["µV"])
    assert recording.leads == [lead.split(",")[1]]


@pytest.mark.parametrize(
    ("line", "fs"),
    [
        ("# Sampling Rate (Hz):= 1000.00", 1000),
        ("fs=128", 128),
        ("Sample rate,500", 500),
        ("Sampling frequency: 1,000 Hz", 1000),
        ("Sample rate: 2 kHz", 2000),
        ("Interval=\t0.004 s", 250),
        ("2 msec/sample", 500),
        ("Mains: 50 Hz\nHeart rate: 120 bpm\nTaajuus: 300 Hz\nLow-pass 150 Hz", 300),
    ],
)
def test_rate_in_the_preamble(read, line, fs):
    recording = read(line + "\n" + "".join(f"{v},{-v}\n" for v in WAVE))
    assert recording.fs == fs
    assert_array_equal(recording.signal, [WAVE, -WAVE])


def test_json_header_names_the_sensor_and_its_counter_shows_losses(read):
    device = {
        "column": ["nSeq", "I1", "A1", "A2"],
        "label": ["A1", "A2"],
        "sensor": ["EDA", "ECG"],
        "sampling rate": 100,
    }
    rows = (f"{n % 16}\t1\t7\t{500 + n}\t\n" for n in range(80) if n not in (31, 32))
    top = f"# Text File Format\n# {json.dumps({'a': device})}\n# EndOfHeader\n"
    recording = read(top + "".join(rows))
    expected = 500.0 + np.arange(80)
    expected[31:33] = np.nan
    assert_array_equal(recording.signal, [expected])
    assert (recording.fs, recording.leads) == (100, ["A2"])


def test_sample_interval_in_the_units_row(read):
    rows = "".join(f"{n},{v}\n" for n, v in enumerate(WAVE))
    recording = read("'sample interval','ABP'\n'0.008 sec','mmHg'\n" + rows)
    assert (recording.fs, recording.leads, recording.units) == (125, ["ABP"], ["mmHg"])


@pytest.mark.parametrize("header", ["'sample #','MLII'\n", ",0\n", "time,ecg\n", ""])
def test_a_counter_is_neither_a_lead_nor_a_rate(read, header):
    text = header + "".join(f"{n},{v}\n" for n, v in enumerate(WAVE))
    with pytest.raises(ECGFileError, match="`fs`"):
        read(text)
    assert_array_equal(read(text, fs=360).signal, [WAVE])


@pytest.mark.parametrize("separator", [",", ";", " ", ", "])
def test_one_signal_a_row(read, separator):
    text = "\n".join(separator.join(map(str, row)) for row in (WAVE, -WAVE))
    assert_array_equal(read(text, fs=250).signal, [WAVE, -WAVE])


@pytest.mark.parametrize(
    "text",
    [
        'Report\n""\necg\n4.374\n5.252\n1.5\n',
        "ecg,\n4.374,\n5.252,\n1.5,\n,\n",
        "Lead,ecg,\nUnit,µV,\n\n4.374,\n5.252,\n1.5,\n",
        ",ecg\n,4.374\n,5.252\n,1.5\n",
        '"Lead","ecg"\n"Unit","V"\n\n"4.374"\n"5.252"\n"1.5"\n',
    ],
)
def test_one_column_as_spreadsheets_save_it(read, text):
    recording = read(text, fs=250)
    assert_array_equal(recording.signal, [[4.374, 5.252, 1.5]])
    assert recording.leads == ["ecg"]


@pytest.mark.parametrize("cell", ["inf", "#DIV/0!"])
def test_a_failed_number_is_no_name(read, cell):
    with pytest.warns(ECGFileWarning, match="line 2"):
        recording = read(f"ecg\n{cell}\n1\n2\n", fs=250)
    assert_array_equal(recording.signal, [[np.nan, 1, 2]])


@pytest.mark.parametrize(
    "top", ["ECG of 3 May, lead II\n", "My recording\n\n", "At rest, seated\nms,0\n"]
)
def test_a_title_does_not_turn_time_into_a_signal(read, top):
    counts = (500 + WAVE).astype(int)
    recording = read(top + "".join(f"{4 * n},{v}\n" for n, v in enumerate(counts)))
    assert_array_equal(recording.signal, [counts])
    assert recording.fs == 250


def test_single_decimals_are_not_a_second_column(read):
    text = "".join(f"{500 + v:.1f}\n" for v in WAVE).replace(".", ",")
    with pytest.raises(ECGFileError, match="`decimal`"):
        read(text, fs=250)
    assert read("ecg\n" + text, fs=250).signal.shape == (1, 300)


def test_columns_of_three_digits_are_not_groups_of_thousands(read):
    x = np.array([500 + WAVE, 300 - WAVE, 700 + WAVE]).astype(int)
    for separator in ", ":
        text = "\n".join(separator.join(map(str, row)) for row in x.T)
        assert_array_equal(read(text, fs=250).signal, x)
    text = "".join(f"{v + 520.5:,}\n" for v in x[0])
    assert_array_equal(read(text, fs=250).signal, [x[0] + 520.5])


def test_numbers_that_do_not_fit_the_table_below_them_are_reported(read):
    with pytest.warns(ECGFileWarning, match="5 rows of numbers from line 1"):
        assert_array_equal(read("0.5\n" * 5 + BODY).signal, SIGNAL)


def test_two_integer_columns_are_not_a_decimal_comma(read):
    counts = (1000 + WAVE).astype(int)
    text = "".join(f"{a},{a + 9}\n" for a in counts)
    assert_array_equal(read(text, fs=250).signal, [counts, counts + 9])


@pytest.mark.parametrize(
    ("text", "readings"),
    [
        ("1,5\n1,25\n2,5\n", {",": [[1.5, 1.25, 2.5]], ".": [[1, 1, 2], [5, 25, 5]]}),
        ("ecg\n980\n1.020\n990\n", {",": [[980, 1020, 990]], ".": [[980, 1.02, 990]]}),
        ('ecg\n"980"\n"1,020"\n', {",": [[980, 1.02]], ".": [[980, 1020]]}),
        ('ecg\n"2,004"\n"2,005"\n', {",": [[2.004, 2.005]], ".": [[2004, 2005]]}),
        ("ecg\n980\n1,020\n990\n", {",": [[980, 1.02, 990]], ".": [[980, 1020, 990]]}),
    ],
)
def test_ambiguous_numbers_ask_for_the_decimal_mark(read, text, readings):
    with pytest.raises(ECGFileError, match="`decimal`"):
        read(text, fs=250)
    for mark, expected in readings.items():
        assert_array_equal(read(text, fs=250, decimal=mark).signal, expected)


@pytest.mark.parametrize("row", [0, 7, 59])
@pytest.mark.parametrize("cell", ["lead off", "#DIV/0!", "inf", "1e999", "1_0"])
def test_text_in_a_cell_is_nan_and_its_line_is_named(read, row, cell):
    rows = ROWS.copy()
    rows[row] = f"{row / 250},{cell},{SIGNAL[1, row]}\n"
    with pytest.warns(ECGFileWarning, match=f"line {row + 2}: '{cell}'"):
        recording = read(HEADER + "".join(rows))
    expected = SIGNAL.copy()
    expected[0, row] = np.nan
    assert_array_equal(recording.signal, expected)


@pytest.mark.parametrize("cell", ["NaN", "NA", '""', "null", "#N/A"])
def test_missing_values_keep_their_place_in_one_column(read, cell):
    recording = read(f"ecg\n{cell}\n1.5\n{cell}\n\n2.5\n{cell}\n", fs=250)
    assert_array_equal(recording.signal, [[np.nan, 1.5, np.nan, 2.5, np.nan]])


@pytest.mark.parametrize(
    "text",
    [
        CLEAN + "Total,1,2\n",
        CLEAN + "End\n",
        HEADER + ROWS[0] + HEADER + BODY[len(ROWS[0]) :],
    ],
)
def test_footers_and_repeated_headers_are_no_samples(read, text):
    with pytest.warns(ECGFileWarning, match="line"):
        assert_array_equal(read(text).signal, SIGNAL)


def test_a_table_whose_every_cell_is_unreadable(read):
    with pytest.raises(ECGFileError, match="no rows of samples"):
        read("time;ecg\n0.5;1.5\n", fs=250, decimal=",")


def test_an_empty_column_does_not_hide_the_others(read):
    with pytest.warns(ECGFileWarning, match="'ECG' is empty"):
        recording = read("t,ECG,A0\n0,,5\n0.004,,2\n0.008,,7\n")
    assert_array_equal(recording.signal, [[5, 2, 7]])


def test_a_cut_off_last_row_is_reported(read):
    with pytest.warns(ECGFileWarning, match="line 62"):
        recording = read(CLEAN + "0.240,1")
    assert_array_equal(recording.signal, SIGNAL)


def test_a_long_file_reads_alike_on_the_fast_and_the_careful_path(read):
    values = np.round(np.random.default_rng(1).normal(size=(2, 140_000)), 3)
    rows = [f"{a},{b}" for a, b in values.T]
    rows[139_000], values[:, 139_000] = "oops,1", (np.nan, 1)
    with pytest.warns(ECGFileWarning, match="line 139001"):
        assert_array_equal(read("\n".join(rows), fs=250).signal, values)


def test_a_legacy_code_page_is_reported_and_can_be_named(read):
    content = "Время;ЭКГ;Дыхание\n0,000;1,5;3\n0,004;2,5;2\n0,008;1;4\n".encode(
        "cp1251"
    )
    with pytest.warns(ECGFileWarning, match="`encoding`"):
        read(content)
    assert read(content, encoding="cp1251").leads == ["ЭКГ"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("\n \n", "empty"),
        (HEADER, "no table of numbers"),
        ("Dear reader,\nthis is a letter.\n", "no table of numbers"),
        ("time,ecg\n0,\n0.004,\n0.008,\n", "no column of samples"),
        ("t,ecg\n" + "".join(f"{n / 250},{n} up\n" for n in range(9)), "'0 up'"),
        ("0.5\n" * 50 + "1 2 3\n" * 20 + "0.5\n" * 90, "line 51"),
    ],
)
def test_what_is_no_table_is_refused(read, text, cause):
    with pytest.raises(ECGFileError, match=cause):
        read(text, fs=250)


@given(
    st.lists(
        st.tuples(
            st.integers(0, len(CLEAN)),
            st.integers(0, 30),
            st.text("0123456789.,;:-+eE\"'#\t\n []nan", max_size=12),
        ),
        max_size=6,
    )
)
def test_any_damage_gives_a_recording_or_a_file_error(tmp_path_factory, edits):
    text = CLEAN
    for position, length, new in edits:
        text = text[:position] + new + text[position + length :]
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_text(text, encoding="utf-8")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ECGFileWarning)
        try:
            recording = read_ecg(path)
        except ECGFileError:
            return
    assert not np.isinf(recording.signal).any()
    assert recording.fs > 0
