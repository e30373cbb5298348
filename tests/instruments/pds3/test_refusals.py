"""What PDS4 cannot describe fails its product with the cause, whether the file is held or streamed."""

import pytest

import mzarc
from mzarc.errors import InputError
from mzarc.migration import datafile, records
from mzarc.migration.corrections import Correction
from mzarc.migration.product import migrate_labelled
from mzarc.readers.files import Files
from mzarc.readers.pds3 import read_pds3
from tests.instruments.pds3.volume import HEAD, column, image, odl, product, put, sheet, table

V = column("V", "ASCII_INTEGER", 1, 3)
ROWS = b"  1\r\n" * 40
CASES = [
    (ROWS + b"1x3\r\n", table("ASCII", 41, 5, V), "row 41 of TABLE.*'1x3' is not a number"),
    (ROWS + b"123\r\n", table("ASCII", 41, 5, column("V", "ASCII_INTEGER", 3, 1)), "row 41.*runs out of its field"),
    (ROWS + b" 1\r\n   1\r\n", table("ASCII", 42, 5, V), "row 41 of TABLE.*shifted"),
    (ROWS, table("ASCII", 41, 5, V), "the file is short"),
    (ROWS, table("ASCII", 39, 5, V), "ROWS is too small"),
    (bytes(200), table("BINARY", 40, 4, column("V", "MSB_INTEGER", 1, 4)), "ROWS is too small"),
    (bytes(200), table("BINARY", 50, 4, column("V", "CRAY_REAL", 1, 4)), "no type for V, which is CRAY_REAL"),
    (b"\x7f\xff\xff\xff", table("BINARY", 1, 4, column("V", "IBM_REAL", 1, 4)), "4 bytes cannot hold"),
    (b"abc", table("BINARY", 1, 3, *(column(f"C{n}", "CHARACTER", n, 2) for n in (1, 2))), "C1 and C2 overlap"),
    (b"2004-01-02T03:45\r\n", table("ASCII", 1, 18, column("T", "TIME", 1, 15)), "column T.*out of its field"),
    (b"1.250E+02\r\n", table("ASCII", 1, 11, column("V", "ASCII_REAL", 1, 5)), "column V.*out of its field"),
    (b"1,2\r\n3\r\n", sheet(2, "ASCII_INTEGER", "ASCII_INTEGER"), "row 2: the row has 1 fields"),
    (b"1,2\r\n", sheet(2, "ASCII_INTEGER", "ASCII_INTEGER"), "the file is short"),
    (bytes(8), image(3, 2, "MSB_INTEGER", 16), "IMAGE ends at byte 12"),
    (bytes(9), image(3, 2, "MSB_INTEGER", 12), "values of 12 bits"),
    (bytes(8), image(2, 2, "MSB_INTEGER", 16, encoding_type="HUFFMAN_FIRST_DIFFERENCE"), "is compressed"),
    (bytes(8), odl("QUBE", core_items="(1, 1, 2)", suffix_items="(1, 0, 0)"), "suffix planes"),
    (b"\0\1\2\3", odl("COLLECTION", bytes=4), "no object for COLLECTION"),
]


@pytest.mark.parametrize("streamed", [False, True])
@pytest.mark.parametrize(("data", "described", "cause"), CASES, ids=[case[2] for case in CASES])
def test_the_cause_is_named(tmp_path, monkeypatch, streamed, data, described, cause):
    if streamed:
        monkeypatch.setattr(datafile, "HELD_BYTES", 60)
        monkeypatch.setattr(records, "PIECE", 32)
    with pytest.raises(InputError, match=cause):
        for file in migrate_labelled(product(tmp_path / "a.dat", data, described), Files()).files:
            list(file.content())


def test_a_binary_neighbour_that_looks_like_a_digit_is_no_part_of_a_time_or_number(tmp_path):
    columns = [("T", "TIME", 1, 16), ("A", "MSB_INTEGER", 17, 1), ("N", "ASCII_INTEGER", 18, 2)]
    described = table("BINARY", 1, 20, *(column(*one) for one in columns), column("B", "MSB_INTEGER", 20, 1))
    label = product(tmp_path / "a.dat", b"2004-01-02T03:457129", described)
    types = [field.data_type for field in migrate_labelled(label, Files()).files[0].objects[0].members]
    assert types == ["ASCII_Date_Time_YMD", "SignedByte", "ASCII_Integer", "SignedByte"]
    read = read_pds3(label).table()
    assert (str(read.times("T")[0])[:19], read.integers("N").tolist()) == ("2004-01-02T03:45:00", [12])


@pytest.mark.parametrize("wrapper", ["CCSD3ZF0000100000001NJPL3KS0PDSX##mark##", "NJPL1I00PDS100000000 = SFDU_LABEL"])
def test_an_attached_label_is_known_in_its_wrapper(tmp_path, wrapper):
    label = f"{wrapper}\nPDS_VERSION_ID = PDS3\n^TABLE = 401 <BYTES>\n{table('ASCII', 40, 5, V)}END\n"
    path = put(tmp_path / "a.a01", label.encode().ljust(400) + ROWS)
    assert read_pds3(path).table().integers("V").tolist() == [1] * 40
    header, described = migrate_labelled(path, Files()).files[0].objects
    assert (header.length, described.records) == (400, 40)


def test_a_correction_must_name_an_object_of_the_label(tmp_path):
    label = product(tmp_path / "a.tab", ROWS, table("ASCII", 40, 5, V))
    with pytest.raises(InputError, match="no object 'TABLE/W'"):
        migrate_labelled(label, Files(), [Correction("TABLE/W", {"BYTES": 2}, "Why.")])
    with pytest.raises(InputError, match='Add object = "TABLE"'):
        migrate_labelled(label, Files(), [Correction("", {"ROWS": 2}, "Why.")])


def test_a_correction_reaches_a_pointer_and_a_format_file(tmp_path):
    put(tmp_path / "v.fmt", V)
    label = product(tmp_path / "a.tab", b"HEAD\n" + ROWS, table("ASCII", 40, 5, '^STRUCTURE = "V.FMT"\n'))
    corrections = [Correction("", {"^TABLE": '("A.TAB", 6 <BYTES>)'}, "Why."), Correction("V", {"UNIT": "K"}, "Why.")]
    header, described = migrate_labelled(label, Files(), corrections).files[0].objects
    assert (header.length, described.offset, described.members[0].unit) == (5, 5, "K")
    with pytest.raises(InputError, match="ROWS is too small"):
        migrate_labelled(label, Files())


def test_a_correction_can_name_a_dash_as_the_missing_constant(tmp_path):
    label = product(tmp_path / "a.tab", b"  1\r\n  -\r\n", table("ASCII", 2, 5, V))
    with pytest.raises(InputError, match="'-' is not a number"):
        migrate_labelled(label, Files())
    copy = migrate_labelled(label, Files(), [Correction("V", {"MISSING_CONSTANT": "-"}, "Why.")]).files[0]
    assert b"".join(copy.content()) == b"  1\r\n-99\r\n"
    assert copy.objects[0].members[0].constants == (("missing_constant", "-99"),)


def test_a_faulty_product_fails_alone_and_its_files_are_named(tmp_path, official_schemas):
    data = tmp_path / "volume" / "data"
    product(data / "good.tab", ROWS, table("ASCII", 40, 5, V))
    product(data / "lost.tab", ROWS, table("ASCII", 40, 5, V)).with_suffix(".tab").unlink()
    put(data / "cut.lbl", f'{HEAD}^TABLE = "CUT.TAB"\nOBJECT = TABLE\n')
    put(data / "cut.tab", ROWS)
    product(data / "bad.tab", ROWS, table("ASCII", 99, 5, V))
    correction = '[[options.corrections]]\nfiles = ["none*"]\nkeywords = { ROWS = 1 }\nreason = "Why."\n'
    recipe = mzarc.init(tmp_path / "recipe", "pds3", source=data.parent, schemas=official_schemas) / "bundle.toml"
    recipe.write_text(recipe.read_text().replace("leave_out = []", 'leave_out = ["BAD.LBL"]') + correction)
    result = mzarc.build(recipe, jobs=1, schemas=official_schemas)
    assert [name for name, _ in result.failed] == ["data/cut.lbl", "data/lost.lbl"]
    assert "LOST.TAB was not found" in result.failed[1].message
    assert result.unused == [
        *((f"data/bad.{end}", "the recipe leaves it out of the archive") for end in ("lbl", "tab")),
        ("data/cut.tab", "its label cut.lbl could not be read"),
    ]
    assert "bundle.toml: The correction for none* matches no PDS3 label." in result.notes
    assert (result.bundle / "data" / "good.xml").is_file()
