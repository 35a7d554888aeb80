"""Where a table starts, and what its columns are called."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Literal

from skecg.io._errors import ECGFileError
from skecg.io._labels import VOLTS_PER_UNIT, fold, is_unit, seconds_per, tidy_unit
from skecg.io._text import cells
from skecg.io._text.dialect import NO_SEPARATOR, SPACES, is_filler, split, trimmed
from skecg.io._text.lone_lead import names_from_settings
from skecg.io._text.preamble import stated_names, stated_rate

Content = Literal["number", "clock", "text"]

MAX_COLUMNS = 4096
#: A spreadsheet runs a cell that starts like this, unless an apostrophe comes first.
FORMULA = re.compile(r"'*[=+\-@]")

_BRACKETED = re.compile(r"(.*?)\s*(?:[\[［]([^\[\]]*)[\]］]|[(（]([^()]*)[)）])")
_SUFFIXED = re.compile(r"(.+?)(?: in |\s*[_/, ]\s*)(\w+)")
_RULE = re.compile(r"[,;\t| `\"]*|\[|(?=.*(?:---|===))[-=+:|,;\t ]*")
_UNIT_LIKE = re.compile(r"[\[(].*[\])]|[hms:.]{4,}.*|[\d.,e-]+ ?\w*s(ec)?|samples?")


@dataclass
class Layout:
    """The columns of a table, and the lines above it."""

    separator: str
    first_row: int  # position of the first line of data
    contents: list[Content]
    names: list[str]  # "" where a column has none
    units: list[str]
    preamble: list[str]

    @property
    def text_columns(self) -> dict[int, str]:
        """The names of the columns that hold no values, by position."""
        return {
            position: self.names[position] or f"column {position + 1}"
            for position, content in enumerate(self.contents)
            if content == "text"
        }


def find_layout(lines: list[str], separator: str) -> Layout:
    """Work out the layout from the first lines of a file."""
    rows = {
        number: split(line, separator)
        for number, line in enumerate(lines)
        if not is_filler(line)
    }
    rows = {
        number: ["nan"] if lines[number] == '""' else row
        for number, row in rows.items()
        if any(row) or lines[number] == '""'  # as pandas writes NaN in a lone column
    }
    contents = _contents(list(rows.values()))
    first = _first_row(rows, contents, lines, separator)
    above = [line for line in lines[:first] if not _RULE.fullmatch(line)]
    above = [line for line in above if not line.lower().startswith(("```", "sep="))]
    data = [row for number, row in rows.items() if number >= first]
    header: list[str] | None = None
    units: list[str] = []
    # Above one column and a blank line, "Unit,mV" is a setting and not a header.
    if above and not lines[first - 1].strip(',;\t "'):
        header = names_from_settings(above, separator, data, contents, first)
    if header is None:
        firsts = [row[0] for row in data[:3]]
        header, units = _find_header(above, separator, len(contents), firsts)
    header = header or stated_names(above, len(contents)) or [""] * len(contents)
    # A column that is empty at first may have a name, and values further down.
    contents += ["number"] * (len(header) - len(contents))
    units += [""] * (len(header) - len(units))
    labels = [split_label(cell) for cell in header]
    return Layout(
        separator,
        first,
        contents,
        [name for name, _ in labels],
        [own or unit for (_, own), unit in zip(labels, units, strict=False)],
        above,
    )


def split_label(label: str) -> tuple[str, str]:
    """Return the name and the unit in "ECG [mV]", "ECG (mV)" or "ecg_mv"."""
    name, unit = label[:500], ""
    if match := _BRACKETED.fullmatch(name):
        if match[2] is not None or is_unit(match[3]):
            name, unit = match[1], match[2] or match[3] or ""
    elif match := _SUFFIXED.fullmatch(name):
        voltage = tidy_unit(match[2]) in VOLTS_PER_UNIT and len(match[2]) > 1
        if voltage or (seconds_per(match[2]) and fold(match[2]) != "min"):
            name, unit = match[1], match[2]
    if name.startswith("'") and FORMULA.match(name):
        name = name[1:]
    return name, tidy_unit(unit)


def _contents(rows: list[list[str]]) -> list[Content]:
    """Tell what each column holds, from the later rows: those below any preamble."""
    valued = [row for row in rows if any(map(cells.is_value, row[:40]))]
    sample = valued[len(valued) // 2 :][-200:]
    if not sample:
        raise ECGFileError("holds no table of numbers.")
    usual = Counter(map(len, sample)).most_common(1)[0][0]
    width = max(len(trimmed(row)) for row in sample if len(row) == usual)
    if width > MAX_COLUMNS:
        raise ECGFileError(f"has {width:,} columns; the limit is {MAX_COLUMNS:,}.")
    contents: list[Content] = []
    for column in range(width):
        held = [row[column] for row in sample if column < len(row)]
        held = [cell for cell in held if not cells.is_missing(cell)]
        if 2 * sum(map(cells.is_clock, held)) > len(held):
            contents.append("clock")
        elif 2 * sum(map(cells.is_number, held)) >= len(held):
            contents.append("number")
        else:
            contents.append("text")
    if set(contents) == {"text"}:
        raise ECGFileError("holds no table of numbers.")
    return contents


def _first_row(
    rows: dict[int, list[str]],
    contents: list[Content],
    lines: list[str],
    separator: str,
) -> int:
    """Return the position of the first line of data."""
    wanted = [column for column, content in enumerate(contents) if content != "text"]

    def is_data(row: list[str]) -> bool:
        if len(row) <= wanted[-1] or row == ["", *map(str, range(len(row) - 1))]:
            return False  # too short, or the header that pandas gives an array
        held = [row[column] for column in wanted]
        held = [cell for cell in held if not cells.is_failed_number(cell)]
        if not all(cells.is_value(cell) or cells.is_missing(cell) for cell in held):
            return False
        return len(held) < len(wanted) or any(cell.strip("-?") for cell in held)

    numbers = list(rows)
    for position, number in enumerate(numbers):
        # The rows after it must mostly be data too, and at once if it has no value.
        following = [
            is_data(rows[later]) for later in numbers[position + 1 : position + 5]
        ]
        sure = any(map(cells.is_value, rows[number])) or all(following[:1])
        if is_data(rows[number]) and sure and 2 * sum(following) >= len(following):
            break
    else:
        raise ECGFileError("has no rows of numbers that fit one table.")

    # Rows with a bad cell may come first. A header has names, or small integers.
    def is_damaged(number: int) -> bool:
        row = rows[number]
        values = [cell for cell in row if cells.is_value(cell)]
        if not values or len(row) != len(rows[numbers[position]]):
            return False
        numbered = [[str(k + start) for k in range(len(values))] for start in (0, 1)]
        if stated_rate([lines[number]]) or (values in numbered and values == row[1:]):
            return False
        if number + 1 != numbers[position] or is_data(row):
            return is_data(row)
        names = rows.get(number - 1, [])
        under_names = len(trimmed(names)) >= len(contents) and not any(
            map(cells.is_value, names)
        )
        return under_names or not all(
            cell.isdecimal() and len(cell) < 3 for cell in values
        )

    while position and is_damaged(numbers[position - 1]):
        position -= 1
    return numbers[position]


def _find_header(
    above: list[str], separator: str, width: int, firsts: list[str]
) -> tuple[list[str] | None, list[str]]:
    """Take the header from `above`, allowing it to lack one name."""
    header, units = _take_header(above, separator, width)
    numbered = firsts == ["1", "2", "3"]
    if header is None and width > 2 - numbered:
        short, units = _take_header(rest := above.copy(), separator, width - 1)
        if short is None or any(
            len(split_label(name)[0].split()) > 2 for name in short
        ):
            return None, []  # a title, with a comma in it
        above[:] = rest
        # R gives its row numbers no heading.
        return (["", *short], ["", *units]) if numbered else ([*short, ""], units)
    return header, units


def _take_header(
    above: list[str], separator: str, width: int
) -> tuple[list[str] | None, list[str]]:
    """Remove the rows of names and units from the end of `above`, and return them."""
    candidates = [
        (position, _header_cells(above[position], separator, width))
        for position in range(len(above) - 1, max(len(above) - 6, -1), -1)
    ]
    # Comments may stand between a header and its data; nothing else may.
    while (
        candidates and candidates[0][1] is None and is_filler(above[candidates[0][0]])
    ):
        del candidates[0]
    if not candidates or (lower := candidates[0][1]) is None:
        return None, []
    position = candidates[0][0]
    upper = candidates[1][1] if len(candidates) > 1 else None
    filled = [cell for cell in lower if not cells.is_missing(cell)]
    unit_like = [c for c in filled if is_unit(c) or _UNIT_LIKE.fullmatch(fold(c[:40]))]
    mostly_units = 2 * len(unit_like) > len(filled) or not filled
    if mostly_units and upper is not None and any(upper):
        del above[position - 1 : position + 1]
        bare = ("" if cells.is_missing(cell) else cell.strip("[]()") for cell in lower)
        return upper, [tidy_unit(cell) for cell in bare]
    if width > 1 or not stated_rate([above[position]]):
        del above[position]
    if upper is not None and not all(lower):  # names that span both rows
        lower = [low or up for low, up in zip(lower, upper + lower, strict=False)]
    return [f"[{c}]" if len(c) > 1 and is_unit(c) else c for c in lower], []


def _header_cells(line: str, separator: str, width: int) -> list[str] | None:
    """Return the cells of a line if it could name the columns."""
    comment = is_filler(line)
    text = (
        line.lstrip("#%/ ")
        if comment and not line.startswith("#" + separator)
        else line
    )
    if text.startswith("{") or len(text) > 100 * MAX_COLUMNS:
        return None
    if separator == NO_SEPARATOR or (width == 1 and len(split(text, separator)) == 1):
        row = trimmed(split(text, separator))
        is_setting = re.search(r"[:=,;\t]", text.strip(",;\t ")) and not re.fullmatch(
            r'"[^"]*"', text
        )
        if len(row) != 1 or is_setting or (comment and len(text.split()) > 2):
            return None
        return None if comment and "header" in text.lower() else row
    row = split(text, separator)
    if separator == SPACES and len(row) != width:
        # Names with spaces in them are set apart by wider ones, or end in a unit.
        row = re.split(r"\s{2,}|\t", text.strip())
        if len(row) != width:
            row = re.split(r"\s+(?![\[(])", text.strip())
        if len(row) != width:
            return None
    if len(row) < width or len(row) > MAX_COLUMNS or re.fullmatch(r"\w+=", row[0]):
        return None
    if width > 1 and len(trimmed(row)) == 1 and not is_unit(row[0]):  # a padded title
        return None
    if len(row) == 2 and stated_rate([line]) and cells.has_digit(row[1][:1]):
        return None
    return row[: max(width, len(trimmed(row)))]
