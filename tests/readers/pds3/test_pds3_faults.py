"""Labels that are slightly wrong give the true values or a refusal."""

import random
import struct

import numpy as np
import pytest

from mzarc.errors import InputError
from mzarc.readers.pds3 import read_pds3
from tests.readers.pds3.test_pds3_tables import column, label, odl


@pytest.fixture
def read(tmp_path):
    def read(rows, *columns, **keywords):
        binary = isinstance(rows[0], bytes)
        rows = rows if binary else [f"{row}\r\n".encode() for row in rows]
        form = {"ROWS": len(rows), "ROW_BYTES": len(rows[0]), "INTERCHANGE_FORMAT": "BINARY" if binary else "ASCII"}
        (tmp_path / "a.lbl").write_text(label('^TABLE = "A.DAT"', odl("TABLE", *columns, **form | keywords)))
        (tmp_path / "a.dat").write_bytes(b"".join(rows))
        return read_pds3(str(tmp_path / "a.lbl"))

    return read


@pytest.mark.parametrize(
    ("text", "true", "cuts"),
    [
        ("1.250E+02", 125, [(2, 5), (2, 8), (8, 3), (9, 2), (4, 7)]),
        ("958.9", 958.9, [(2, 3), (2, 4), (3, 4)]),
        (".250", 0.25, [(3, 3), (2, 3)]),
        ("-7", -7, [(3, 1)]),
    ],
)
def test_a_number_that_its_field_cuts_is_read_whole(read, text, true, cuts):
    assert read([f" {text} "], column("X", "ASCII_REAL", 2, len(text))).table().reals("X") == [true]
    for start, size in cuts:
        product = read([f" {text} "], column("X", "ASCII_REAL", start, size))
        assert product.table().reals("X") == [true] and "cuts the numbers of X" in product.warnings[0]


@pytest.mark.parametrize(
    ("row", "kind", "start", "size"),
    [("958.9 1.5", "REAL", 1, 3), ("958.9", "INTEGER", 1, 3), ("    5", "REAL", 1, 4), ("1.5-2.5", "REAL", 1, 2)],
)
def test_unless_it_is_in_doubt_which_number_is_meant(read, row, kind, start, size):
    with pytest.raises(InputError, match=r"record 1.*column X"):
        read([row], column("X", f"ASCII_{kind}", start, size)).table().reals("X")


def test_fields_with_no_gap_and_declared_parts_are_read(read):
    parts = [("A", 1, 2), ("B", 3, 3), ("C", 6, 2), ("ALL", 9, 4), ("YY", 11, 2)]
    table = read(["12345-6 2024"], *(column(name, "ASCII_INTEGER", *at) for name, *at in parts)).table()
    assert [table.integers(name)[0] for name, *_ in parts] == [12, 345, -6, 2024, 24]


def test_separators_that_no_column_takes_cut_nothing(read):
    columns = column("S", "ASCII_INTEGER", 1, 3), column("TICKS", "ASCII_INTEGER", 5, 2), column("D", "DATE", 8, 10)
    table = read(["123.45 2024-01-31T10:00"], *columns).table()
    assert (table.integers("S"), table.integers("TICKS")) == ([123], [45])
    assert table.times("D") == np.datetime64("2024-01-31")


@pytest.mark.parametrize("listed", [True, False])
def test_a_binary_byte_that_looks_like_a_digit_is_no_part_of_a_time(read, listed):
    rows = [b"2024-01-31T10:00:05" + struct.pack(">h", number) for number in (0x3501, 0x0102)]
    table = read(rows, column("T", "TIME", 1, 19), *[column("N", "MSB_INTEGER", 20, 2)] * listed).table()
    assert (table.times("T") == np.datetime64("2024-01-31T10:00:05")).all()


def test_a_field_that_cuts_its_time_is_refused(read):
    with pytest.raises(InputError, match="time runs out of its field"):
        read(["2024-01-31T10:00:05.75"], column("T", "TIME", 1, 19)).table().times("T")


@pytest.mark.parametrize(("row", "size"), [("110,120,130", 11), (" 110 120 130", 12), ("110,120,130,", 12)])
def test_items_that_lack_their_offset(read, row, size):
    product = read([row], column("N", "ASCII_INTEGER", 1, size, ITEMS=3, ITEM_BYTES=3))
    assert product.table().integers("N").tolist() == [[110, 120, 130]] and "ITEMS of N" in product.warnings[0]


def test_bytes_that_may_be_meant_for_one_item(read):
    pair = column("N", "MSB_INTEGER", 1, 2, ITEMS=2)
    with pytest.raises(InputError, match=r"ITEMS of N.*ITEM_BYTES"):
        read([struct.pack(">2h", 300, 310)], pair).table().integers("N")
    assert read([bytes([1, 44, 0, 0])], pair).table().integers("N").tolist() == [[1, 44]]
    three = read([struct.pack(">3h", 300, 310, 320)], column("N", "MSB_INTEGER", 1, 2, ITEMS=3))
    assert three.table().integers("N").tolist() == [[300, 310, 320]] and three.warnings


def test_other_bases_are_read_and_unknown_types_refused(read):
    for kind, more, true in [
        ("ASCII_NUMERIC_BASE16", {}, 16),
        ("ASCII_NUMERIC_BASE2", {}, 2),
        ("INTEGER", {"FORMAT": "Z4"}, 16),
    ]:
        assert read(["0010"], column("N", kind, 1, 4, **more)).table().integers("N") == [true]
    with pytest.raises(InputError, match="'ASCII_HEX' of N is not supported"):
        read(["0010"], column("N", "ASCII_HEX", 1, 4)).table().integers("N")


@pytest.mark.parametrize("quote", ["", '"'])
def test_constants_and_masks_in_a_base(read, quote):
    rows, constant, mask = [b"\xff\xff", b"\xf0\x07"], f"{quote}16#FFFF#{quote}", f"{quote}16#0FFF#{quote}"
    for more, true in [({}, 0xF007), ({"BIT_MASK": mask}, 7)]:
        table = read(rows, column("N", "MSB_UNSIGNED_INTEGER", 1, 2, MISSING_CONSTANT=constant, **more)).table()
        np.testing.assert_array_equal(table.reals("N"), [np.nan, true])
    assert np.isnan(read(["65535"], column("N", "ASCII_REAL", 1, 5, MISSING_CONSTANT=constant)).table().reals("N"))


@pytest.mark.parametrize("degrees", [25.5, 0.0])
def test_a_time_given_half_its_bytes_spoils_no_temperature(read, degrees):
    columns = column("TIME", "MSB_INTEGER", 1, 4), column("T", "IEEE_REAL", 5, 4)
    with pytest.raises(InputError, match="START_BYTE and BYTES"):
        read([struct.pack(">qf", 1000, degrees)], *columns).table().reals("T")


@pytest.mark.parametrize("size", [1, 2, 4, 5])
@pytest.mark.parametrize("count", [1, 6])
def test_spare_bytes_that_the_label_does_not_list(read, size, count):
    spare = random.Random(size).randbytes
    rows = [struct.pack(">h", 300 + n) + spare(size) + struct.pack(">f", 20.5 + n) + spare(size) for n in range(count)]
    product = read(rows, column("N", "MSB_INTEGER", 1, 2), column("T", "IEEE_REAL", 3 + size, 4))
    assert product.table().to_pandas().to_numpy().tolist() == [[300 + n, 20.5 + n] for n in range(count)]
    assert product.warnings


@pytest.mark.parametrize(
    ("code", "kind", "times"),
    [("q", "MSB_INTEGER", [1000]), ("d", "IEEE_REAL", [3e8 + 0.5]), ("d", "IEEE_REAL", 3e8 + np.arange(5) / 3)],
)
def test_half_of_a_time_is_no_column_before_spare_bytes(read, code, kind, times):
    table = read([struct.pack(f">{code}", time) for time in times], column("TIME", kind, 1, 4)).table()
    with pytest.raises(InputError, match="go on at byte 5"):
        table.reals("TIME")


@pytest.mark.parametrize("fill", [-1e38, 9.99e37, -3.4028226e38])
def test_a_fill_that_the_label_does_not_declare_shows_no_misplaced_column(read, fill):
    assert read([struct.pack(">f2x", fill)], column("T", "IEEE_REAL", 1, 4)).table().reals("T") == np.float32(fill)


@pytest.mark.parametrize("length", [3, 4])
def test_a_row_length_without_the_line_end(read, length):
    product = read(["1.5", "2.5"], column("X", "ASCII_REAL", 1, 3), ROW_BYTES=length)
    assert product.table().reals("X").tolist() == [1.5, 2.5] and "leaves out the line end" in product.warnings[0]


def test_comments_and_hyphens(tmp_path):
    text = '/* Old\n A = 1\n ===== */\nB = 2 /* open\nC = "a spectro-\n  meter -\n 5"\nD = "RO-C-\n  ROSINA-2 */"'
    (tmp_path / "a.lbl").write_text(label(text))
    product = read_pds3(tmp_path / "a.lbl")
    assert [product.text(key) for key in "ABCD"] == [None, "2", "a spectrometer - 5", "RO-C-ROSINA-2 */"]
    assert len(product.warnings) == 1 and "comment" in product.warnings[0]


@pytest.mark.parametrize("form", ["commas", "blanks", "no gaps", "binary"])
def test_shifted_fields_give_the_true_values_or_a_refusal(read, form):
    outcomes = []
    for seed in range(120):
        draw = random.Random(seed)
        if form == "binary":
            kinds = draw.choices(
                [("h", "MSB_INTEGER"), ("i", "MSB_INTEGER"), ("f", "IEEE_REAL"), ("d", "IEEE_REAL")], k=3
            )
            true = [[draw.randint(300, 30000) + 0.1 * (code == "d") for code, _ in kinds] for _ in range(5)]
            cells = [
                [
                    struct.pack(f">{code}", x if code in "fd" else int(x))
                    for (code, _), x in zip(kinds, row, strict=True)
                ]
                for row in true
            ]
            gap = b""
        else:
            kinds = draw.choices([("6.0f", "ASCII_INTEGER"), ("9.3f", "ASCII_REAL"), ("11.3E", "ASCII_REAL")], k=3)
            cells = [
                [format(draw.uniform(-9, 9) * 10 ** draw.randint(0, 2), code) for code, _ in kinds] for _ in range(5)
            ]
            true, gap = [list(map(float, row)) for row in cells], {"commas": ",", "blanks": " ", "no gaps": ""}[form]
        sizes = list(map(len, cells[0]))
        starts = [1 + sum(sizes[:at]) + at * len(gap) for at in range(3)]
        at, shift = draw.randrange(3), draw.choice([-2, -1, 1, 2])
        if draw.random() < 0.5:
            sizes[at] = max(sizes[at] + shift * draw.choice([1, 2]), 1)
        else:
            for moved in range(at, draw.choice([at + 1, 3])):
                starts[moved] = max(starts[moved] + shift, 1)
        columns = [column(f"C{at}", kinds[at][1], starts[at], sizes[at]) for at in range(3)]
        product = read([gap.join(row) for row in cells], *columns)
        table = product.table()
        for at in range(3):
            if kinds[at][1] == "MSB_INTEGER" and sizes[at] == 1 == len(cells[0][at]) - 1:
                assert product.warnings  # A true label can say the same: one byte, and a spare one after it.
                continue
            try:
                outcomes.append(table.reals(at).tolist() == [row[at] for row in true])
            except InputError:
                outcomes.append(None)
            assert outcomes[-1] is not False, (seed, at, cells[0], starts, sizes)
    assert outcomes.count(True) > 60 and outcomes.count(None) > 30


@pytest.mark.parametrize(("name", "split", "length"), [("dawn_vir/*.LBL", None, 307), ("mer_index/*.lbl", "\t", 774)])
def test_real_row_lengths_that_leave_out_the_line_end(shared, name, split, length):
    (path,) = (shared / "real/pds3_faulty_labels").glob(name)
    product = read_pds3(path)
    frame = product.table().to_pandas()
    rows = [line.split(split) for line in product.table().path.read_text().splitlines() if line.strip()]
    numeric = [at for at in range(frame.shape[1]) if frame.dtypes.iloc[at].kind in "if"]
    assert len(numeric) > 15 and f"read as {length} bytes" in product.warnings[0]
    true = [[float(row[at].replace("**", "nan")) for at in numeric] for row in rows]
    np.testing.assert_array_equal(frame.iloc[:, numeric].to_numpy(), true)


def test_a_real_comment_with_equals_signs(shared):
    product = read_pds3(shared / "real/pds3_faulty_labels/hale_bopp/ahalebp-1.lbl")
    assert product.label["^IMAGE"] == ("ahalebp.fit", 3) and "comment" in product.warnings[0]
