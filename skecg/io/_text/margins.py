"""Rows at the top and the bottom of a table that are no samples."""

import re

import numpy as np

from skecg.io._errors import quote
from skecg.io._text.dialect import split, trimmed
from skecg.io._text.layout import Layout
from skecg.io._text.table import Table

_TOTAL = re.compile(r"\W*(total|sum|summe|mean|average|gesamt)\b", re.IGNORECASE)


def drop_footer(table: Table) -> list[str]:
    """Remove closing rows of text or totals, or a last row that was cut off."""
    texts: dict[int, str] = {}
    for column in table.columns:
        texts |= {line: text for line, text in column.bad if line not in texts}
    count = len(table.lines)
    while count > 1 and (text := texts.get(int(table.lines[count - 1]))):
        empty = all(np.isnan(column.values[count - 1]) for column in table.columns)
        if not (empty or _TOTAL.match(text)):
            break
        count -= 1
    if count < len(table.lines):
        first = int(table.lines[count])
        note = f"the text from line {first} on, {quote(texts[first])}, was skipped."
    elif count > 1 and table.short_lines == [table.lines[-1]]:
        count, first = count - 1, int(table.lines[-1])
        note = f"the last row, on line {first}, is cut short and was skipped."
    else:
        return []
    table.lines = table.lines[:count]
    for column in table.columns:
        column.values = column.values[:count]
        column.bad = [bad for bad in column.bad if bad[0] < first]
    return [note]


def drop_numeric_header(table: Table, layout: Layout, head: list[str]) -> list[str]:
    """Remove a first row that numbers the columns or counts their samples."""
    if len(table.lines) < 20:
        return []
    first = np.array([column.values[0] for column in table.columns])
    line, notes = int(table.lines[0]), []
    # AcqKnowledge puts each channel's length below its name, with no time beside it.
    lengths = len(first) > 1 and np.isnan(first[0])
    if not (lengths and (first[1:] == len(table.lines) - 1).all()):
        if any(layout.names) or not _numbers_columns(table, layout, head):
            return []
        if len(first) == 1:
            return [f"line {line}, '0', was read as a sample, but may be a header."]
        notes = [f"line {line} numbers the columns, and was taken as a header."]
    table.lines = table.lines[1:]
    for column in table.columns:
        column.values = column.values[1:]
    return notes


def _numbers_columns(table: Table, layout: Layout, head: list[str]) -> bool:
    """Tell whether the first row is 0, 1, 2, as pandas names plain columns."""
    first, *rest = (
        trimmed(split(line, layout.separator))
        for line in head[layout.first_row :][:200]
    )
    if first != [str(number) for number in range(len(table.columns))]:
        return False
    # One or two such numbers may well be samples, unless the others look different.
    return (
        len(first) > 2
        or not any(cell.lstrip("-").isdecimal() for row in rest for cell in row)
        or not any((np.abs(column.values[1:]) < 10).any() for column in table.columns)
    )
