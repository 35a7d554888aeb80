"""Check the structure of a MATLAB 5 file before SciPy reads it.

SciPy's compiled reader trusts the type of each element, and crashes the process on a
wrong one.
"""

import struct
import zlib
from collections.abc import Iterator

from skecg.io._errors import ECGFileError

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
#: Elements in a matrix that holds no others, by class: text, sparse, numbers.
_N_PARTS = {4: 4, 5: 6} | dict.fromkeys(range(6, 16), 4)
_COMPLEX_FLAG = 0x800


def check_elements(content: bytes, limit: int) -> None:
    """Refuse a file that is truncated or damaged, or unpacks to over `limit` bytes."""
    order = "<" if content[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM" else ">"
    for kind, data in _elements(memoryview(content)[_HEADER_BYTES:], order):
        variables = [(kind, data)]
        if kind == _COMPRESSED:
            unpacked = zlib.decompressobj().decompress(data, limit + 1)
            limit -= len(unpacked)
            if limit < 0:
                raise ECGFileError("unpacks to far more than a recording of its size.")
            variables = list(_elements(memoryview(unpacked), order))
        for _, matrix in variables:
            _check_matrix(matrix, order)


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    position = 0
    while position + 8 <= len(data):
        kind, size = struct.unpack_from(order + "II", data, position)
        start, room = position + 8, size if kind == _COMPRESSED else size + -size % 8
        if kind >> 16:  # up to four bytes are packed into the tag
            kind, size, start, room = kind & 0xFFFF, min(kind >> 16, 4), position + 4, 4
        if start + size > len(data):
            raise ECGFileError("the MATLAB file is truncated.")
        yield kind, data[start : start + size]
        position = start + room


def _check_matrix(data: memoryview, order: str) -> None:
    parts = list(_elements(data, order))
    if not parts:
        return
    (flags,) = struct.unpack_from(order + "I", parts[0][1])
    expected = _N_PARTS.get(flags & 0xFF)
    if expected and len(parts) != expected + bool(flags & _COMPLEX_FLAG):
        raise ValueError("an array lacks a part")
    for kind, part in parts:
        if kind == _MATRIX and not expected:
            _check_matrix(part, order)
        elif kind not in _PLAIN_TYPES:
            raise ValueError(f"an element has the unknown type {kind}")
