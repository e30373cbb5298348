import contextlib
import gzip
import struct

import numpy as np
import pytest

from mzarc.errors import InputError
from mzarc.readers.files import Files
from mzarc.readers.pds3 import read_pds3
from tests.readers.fuzz import damaged


def odl(kind, *members, **keywords):
    lines = [f"OBJECT = {kind}", *(f"{key} = {value}" for key, value in keywords.items()), *members]
    return "\n".join([*lines, f"END_OBJECT = {kind}"])


def column(name, kind, start, size, *members, **more):
    return odl("COLUMN", *members, NAME=name, DATA_TYPE=kind, START_BYTE=start, BYTES=size, **more)


def label(*lines):
    return "\n".join(["PDS_VERSION_ID = PDS3", *lines, "END", ""])


def attached():
    """60 records of label, 2 of housekeeping and 3 of data, all of 40 bytes."""
    head = label(
        "RECORD_TYPE = FIXED_LENGTH\nRECORD_BYTES = 40\nFILE_RECORDS = 65\n^HK_TABLE = 61\n^DATA_TABLE = 63",
        'NOTE = "Cafe"',
        odl("HK_TABLE", column("KEY", "CHARACTER", 2, 5), ROWS=2, ROW_BYTES=40, INTERCHANGE_FORMAT="ASCII"),
        odl(
            "DATA_TABLE",
            column("BIN", "ASCII_INTEGER", 1, 4),
            column("VOLTS", "ASCII_REAL", 7, 6, MISSING_CONSTANT=-1.0, SCALING_FACTOR=2, OFFSET=1, UNIT="V"),
            column("UTC", "TIME", 14, 10, MISSING_CONSTANT="1980-01-01"),
            ROWS=3,
            ROW_BYTES=40,
            INTERCHANGE_FORMAT="ASCII",
        ),
    ).splitlines()
    rows = ['"one  "', '"two  "', "   1,   1.50,2024-01-02", "  -2,  -1.00,1980-01-01", " 300,  1.0D1,2024-033"]
    return "".join(line.ljust(38) + "\r\n" for line in head + [""] * (60 - len(head)) + rows).encode()


ATTACHED = attached()
BINARY_LABEL = label(
    'RECORD_TYPE = FIXED_LENGTH\nRECORD_BYTES = 22\nFILE_RECORDS = 3\n^TIME_SERIES = ("A.DAT", 2)',
    odl("TIME_SERIES", '^STRUCTURE = "OUTER.FMT"', NAME="HOPS", ROWS=2, ROW_BYTES=22, INTERCHANGE_FORMAT="BINARY"),
)
OUTER = "\n".join(
    [
        column("T", "IEEE_REAL", 1, 4, MISSING_CONSTANT="16#FF7FFFFB#"),
        odl("CONTAINER", '^STRUCTURE = "inner.fmt"', NAME="HOP", START_BYTE=5, BYTES=9, REPETITIONS=2),
    ]
)
INNER = "\n".join(
    [
        column("FLAGS", "MSB_BIT_STRING", 1, 1, odl("BIT_COLUMN", NAME="MODE", START_BIT=2, BITS=3)),
        odl("CONTAINER", column("N", "LSB_INTEGER", 1, 4, ITEMS=2), NAME="POINT", START_BYTE=2, BYTES=4, REPETITIONS=2),
    ]
)
HOPS = [struct.pack("<B4h", 0b1101_0000 + 16 * (n % 2), *range(4 * n - 1, 4 * n + 3)) for n in range(4)]
BINARY = b"h" * 22 + struct.pack(">f", 1.5) + HOPS[0] + HOPS[1] + b"\xff\x7f\xff\xfb" + HOPS[2] + HOPS[3]
SHEET_LABEL = label(
    'RECORD_TYPE = STREAM\n^SPREADSHEET = ("A.CSV", 2)',
    odl(
        "SPREADSHEET",
        odl("FIELD", NAME="N", FIELD_NUMBER=2, DATA_TYPE="ASCII_REAL", ITEMS=2),
        odl("FIELD", NAME="ION", FIELD_NUMBER=1, DATA_TYPE="CHARACTER"),
        ROWS=2,
        FIELD_DELIMITER="SEMICOLON",
    ),
)
SHEET = b'heading\r\n"a; b";1;2.5\r\nc;;4\r\n'
VOLUME = {"DATA/1/a.lbl": BINARY_LABEL, "DATA/1/a.dat": BINARY, "label/outer.fmt": OUTER, "DATA/1/Inner.Fmt": INNER}


@pytest.fixture
def read(tmp_path):
    """Write files, and read the first."""

    def read(files):
        for name, content in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).unlink(missing_ok=True)
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_pds3(tmp_path / next(iter(files)), Files())

    return read


def check_attached(product):
    assert product.table_names == ("HK_TABLE", "DATA_TABLE")
    assert product.table("hk table").text(0).tolist() == ["one", "two"]
    table = product.table("ABSENT", "DATA_TABLE")
    assert (table.names, len(table), table.unit("volts")) == (("BIN", "VOLTS", "UTC"), 3, "V")
    assert table.integers("bin").tolist() == [1, -2, 300]
    np.testing.assert_array_equal(table.reals(1), [4, np.nan, 21])
    assert table.times("UTC").astype("M8[D]").astype(str).tolist() == ["2024-01-02", "NaT", "2024-02-02"]


@pytest.mark.parametrize("end", ["\r\n", "\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("word", ["Cafe", "Café"])
def test_an_attached_label_saved_again(read, word, encoding, end):
    product = read({"a.tab": ATTACHED.decode().replace("Cafe", word).replace("\r\n", end).encode(encoding)})
    check_attached(product)
    assert (product.text("NOTE"), product.warnings) == (word, [])


def test_gzip_and_a_lost_last_line_end(read):
    check_attached(read({"a.tab.gz": gzip.compress(ATTACHED[:-2])}))


def test_an_edited_label_line_is_reported_and_read(read):
    product = read({"a.tab": ATTACHED.replace(b"Cafe", b"a longer note")})
    check_attached(product)
    assert "record 7 of the label" in product.warnings[0]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (ATTACHED[:-50], "record 64: the file is short"),
        (ATTACHED[:-40].replace(b"\r\n", b"\n"), "record 65: the file is short"),
        (ATTACHED[: 60 * 40] + ATTACHED[61 * 40 :], "record 65: the file is short"),
        (ATTACHED[: 62 * 40] + ATTACHED[61 * 40 :], "record 66: 40 bytes follow"),
        (ATTACHED[:80] + ATTACHED[40:], "record 66: 40 bytes follow"),
        (ATTACHED.replace(b"  -2,", b" -2,"), "record 64: row 2 of DATA_TABLE has 39 bytes"),
        (ATTACHED.replace(b"  -2,", b"   -2,"), "record 64: row 2 of DATA_TABLE has 41 bytes"),
        (ATTACHED.replace(b"  -2,  -1.00,1980-01-01 ", b"   -2,  -1.00,1980-01-01"), r"record 64 \(row 2.*BIN"),
        (ATTACHED.replace(b" 300,", b"  300"), "record 65.*runs out of its field"),
        (ATTACHED.replace(b" 300", b" 3 0"), "record 65.*'3 0' is not a number"),
        (ATTACHED.replace(b" 300", b"    "), "record 65.*whole number"),
        (ATTACHED.replace(b"^HK_TABLE = 61", b"^HK_TABLE = 11"), "leads into the label"),
        (ATTACHED.replace(b"ROWS = 2", b"ROWS = 3"), "record 63: the 3 rows of HK_TABLE run into"),
        (ATTACHED.replace(b"BYTES = 4 ", b"BYTES = 44"), "BIN ends at byte 44"),
        (ATTACHED.replace(b"NAME = BIN ", b"NAME = STEP"), "no column 'BIN'; the columns found are: STEP, VOLTS"),
        (b"1,2\n", "no a.LBL lies beside it"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_damaged_file_is_reported_with_its_record(read, data, message):
    with pytest.raises(InputError, match=message):
        read({"a.tab": data}).table("DATA_TABLE").integers("BIN")


def test_no_byte_or_record_lost_or_gained_is_misread(read):
    refused = 0
    for at in [*range(0, 2400, 37), *range(2400, len(ATTACHED), 3)]:
        for data in (ATTACHED[:at] + b" " + ATTACHED[at:], ATTACHED[:at] + ATTACHED[at + 1 :]):
            if at < 2400 and ATTACHED[at - 1 : at + 1] != b"  ":
                continue  # That would change what the label says.
            for form in (data, data.replace(b"\r\n", b"\n")):
                try:
                    check_attached(read({"a.tab": form}))
                except InputError:
                    refused += 1
    assert refused > 200


@pytest.mark.parametrize("first", ["DATA/1/a.lbl", "DATA/1/a.dat"])
def test_binary_containers_items_and_bits(read, first):
    product = read({first: VOLUME[first], **VOLUME})
    table = product.table("HOPS")
    np.testing.assert_array_equal(table.reals("T"), [1.5, np.nan])
    np.testing.assert_array_equal(table.integers("HOP.POINT.N"), np.arange(-1, 15).reshape(2, 2, 2, 2))
    assert table.integers("MODE").tolist() == [[5, 6], [5, 6]]
    assert product.warnings == []


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("DATA/1/a.dat", BINARY[:-1], "record 3: the file is short"),
        ("DATA/1/a.dat", b"\0" + BINARY, "record 4: 1 bytes follow"),
        ("DATA/1/Inner.Fmt", '^STRUCTURE = "OUTER.FMT"', "include each other"),
        ("DATA/1/Inner.Fmt", '^STRUCTURE = "NONE.FMT"', "NONE.FMT was not found"),
        ("DATA/1/Inner.Fmt", '^STRUCTURE = "../../label/outer.fmt"', "not a plain file name"),
        ("DATA/1/a.lbl", BINARY_LABEL.replace("A.DAT", "../1/a.dat"), "not a plain file name"),
        ("DATA/1/a.lbl", BINARY_LABEL.replace("A.DAT", "B.DAT"), "B.DAT was not found"),
        ("DATA/1/a.lbl", BINARY_LABEL.replace("ROWS = 2", "ROWS = 999999999999"), "the file is short"),
        ("DATA/1/a.lbl", BINARY_LABEL.replace("ROWS = 2", "ROWS = 2\nROWS = 1"), "given twice"),
        ("label/outer.fmt", OUTER.replace("IEEE_REAL", "VAX_REAL"), "'VAX_REAL' of T is not supported"),
        ("label/outer.fmt", OUTER.replace("BYTES = 9", "BYTES = 8"), "take 9 bytes, but it has 8"),
        ("label/outer.fmt", OUTER.replace("NAME = T", "NAME = T\nOFFSET = x"), "OFFSET must be a number"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "",
)
def test_faults_of_a_volume(read, name, content, message):
    with pytest.raises(InputError, match=message):
        read({**VOLUME, name: content}).table().reals("T")


def test_a_changed_format_file_is_read_again(read):
    assert read(VOLUME).table().names[0] == "T"
    assert read({**VOLUME, "label/outer.fmt": OUTER.replace("NAME = T", "NAME = U")}).table().names[0] == "U"


def test_format_files_that_multiply_are_refused(read):
    chain = {f"DATA/1/f{n}.fmt": f'^STRUCTURE = "F{n + 1}.FMT"\n' * 9 for n in range(12)}
    files = {**VOLUME, **chain, "DATA/1/f12.fmt": "A = 1\n" * 500, "label/outer.fmt": '^STRUCTURE = "F0.FMT"'}
    with pytest.raises(InputError, match="limit"):
        read(files).table()


def test_one_label_for_several_files(read):
    series = odl("TIME_SERIES", column("N", "MSB_INTEGER", 1, 1), ROWS=1, ROW_BYTES=1, ROW_PREFIX_BYTES=1)
    files = [odl("FILE", f'^TIME_SERIES = "{name}.DAT"', series, RECORD_BYTES=2) for name in "ABC"]
    product = read({"all.lbl": label(*files), "a.dat": b"x\1", "b.dat": b"x\2"})
    assert product.table_names == ("TIME_SERIES_1", "TIME_SERIES_2", "TIME_SERIES_3")
    assert (product.table_file(1), product.table(1).integers("N").tolist()) == ("B.DAT", [2])


def test_a_spreadsheet(read):
    table = read({"a.lbl": SHEET_LABEL, "a.csv": SHEET}).table()
    assert table.text("ION").tolist() == ["a; b", "c"]
    np.testing.assert_array_equal(table.reals("N"), [[1, 2.5], [np.nan, 4]])
    for data, message in [(SHEET[:-6], "record 3: the file is short"), (SHEET[:-4], "record 3: the row has 2")]:
        with pytest.raises(InputError, match=message):
            read({"a.lbl": SHEET_LABEL, "a.csv": data}).table()


@pytest.mark.parametrize(
    ("files", "name"),
    [
        ({"a.tab": ATTACHED}, "a.tab"),
        ({"a.lbl": BINARY_LABEL, "a.dat": BINARY, "outer.fmt": OUTER, "inner.fmt": INNER}, "a.lbl"),
        ({"a.lbl": BINARY_LABEL, "a.dat": BINARY, "outer.fmt": OUTER, "inner.fmt": INNER}, "inner.fmt"),
        ({"a.lbl": SHEET_LABEL, "a.csv": SHEET}, "a.lbl"),
        ({"a.lbl": SHEET_LABEL, "a.csv": SHEET}, "a.csv"),
    ],
)
def test_damage_gives_only_input_errors(read, files, name):
    pieces = [b'"', b"(", b"0", b"-", b"9" * 11, b".5", b"\n", b"=", b"/*", b"<BYTES>", b"\nITEMS = 3\n", b"\nEND\n"]
    data = files[name].encode() if isinstance(files[name], str) else files[name]
    decoded = 0
    for copy in damaged(data, pieces, 300):
        with contextlib.suppress(InputError):
            product = read({**files, name: copy})
            for table in map(product.table, range(len(product.table_names))):
                for position in range(len(table.names)):
                    for method in (table.text, table.reals, table.integers, table.times):
                        with contextlib.suppress(InputError):
                            assert len(method(position)) == len(table)
                            decoded += 1
    assert decoded > 20
