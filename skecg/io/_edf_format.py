"""The layout of EDF and BDF files, shared by their reader and writer."""

#: Name and width of each field of the header's first 256 bytes.
FILE_FIELDS = {
    "version": 8,
    "patient": 80,
    "recording": 80,
    "date": 8,
    "time": 8,
    "header_bytes": 8,
    "variant": 44,
    "n_records": 8,
    "duration": 8,
    "n_signals": 4,
}
#: The fields that follow. Each is given for all signals before the next one.
SIGNAL_FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical_min": 8,
    "physical_max": 8,
    "digital_min": 8,
    "digital_max": 8,
    "prefiltering": 80,
    "per_record": 8,
    "reserved": 32,
}
ANNOTATION_LABELS = ("EDF Annotations", "BDF Annotations")
BDF_VERSION = "\xffBIOSEMI"

#: EDF has no NaN. A signal with this as its transducer keeps one value for gaps.
GAP_MARK = "digital minimum marks missing samples"
#: EDF holds whole data records. This annotation says where the padding starts.
END_MARK = "Recording ends (padding follows)"

Fields = dict[str, str]


def unpack(raw: bytes, widths: dict[str, int], count: int) -> list[Fields]:
    """Cut `count` interleaved sets of fields out of a header."""
    sets: list[Fields] = [{} for _ in range(count)]
    position = 0
    for name, width in widths.items():
        for fields in sets:
            text = raw[position : position + width].decode("latin-1")
            fields[name] = text.strip(" \0")
            position += width
    return sets


def pack(sets: list[Fields], widths: dict[str, int]) -> bytes:
    """Do the reverse of `unpack`. Absent fields are blank."""
    return "".join(
        fields.get(name, "")[:width].ljust(width)
        for name, width in widths.items()
        for fields in sets
    ).encode("latin-1")
