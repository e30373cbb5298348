"""Seeded tables of awkward text, times and numbers: each is refused, or breaks no rule of NASA's validator.

`breaches` restates those rules from the tool's recorded verdicts, and shares no code with the writer or the validator.
"""

import csv
import io
import random
import re
import tarfile
from datetime import datetime

import pytest
from lxml import etree

import mzarc
from mzarc.tables import Column, Table, TableSpec
from mzarc.tables.encode import TableError, encode_tables

PIECES = ["\\", "\\", "\\\\", ",", '"', " ", "a", "s", "D:\\data\\", "\n", "\t", "5"]
WORDS = ["NaN", "nan", "-inf", "Infinity", "+018", "", "5 µm", "測定", "\U0001f52d"]
TIMES = ["2016-12-31T23:59:60", "2015-06-30T23:59:60", "2024-02-29T00:00:00", "1999-12-31T23:59:59"]
NO_TIMES = ["2026-03-01T23:59:60", "2016-12-31T12:00:60", "2026-02-30T00:00:00", "2026-03-01T24:00:00"]
NUMBERS = ["+018", "-007", "0", "-1000", "-9999", "123456789012", "", "NaN"]
REALS = [*NUMBERS, "+09.5", "1e-300", "-0.0", "1.5E+300", "inf"]
TYPES = {"A": "text", "WHEN": "utc", "N": "integer", "X": "real", "B": "text"}


def rows(rng):
    def text():
        return rng.choice(WORDS) if rng.random() < 0.2 else "".join(rng.choices(PIECES, k=rng.randint(1, 4)))

    def time():
        return rng.choice(NO_TIMES if rng.random() < 0.04 else TIMES)

    return [[text(), time(), rng.choice(NUMBERS), rng.choice(REALS), text()] for _ in range(rng.randint(1, 5))]


def breaches(content, fields, record_length):
    """`fields` holds each field's data type, length, first byte, special constants and whether it has bounds."""
    for record in content.splitlines(keepends=True):
        if record_length:
            if len(record.decode()) != record_length:
                yield "characters in a record"
            values = [record[start - 1 :][:length].decode("latin-1") for _, length, start, _, _ in fields]
        else:
            line = record.decode("latin-1").removesuffix("\r\n")
            unescaped = re.sub(
                r'\\([\\,"])?', lambda match: {",": "_", '"': "\0", "\\": "\\", None: ""}[match[1]], line
            )
            (values,) = csv.reader([unescaped])
            if len(values) != len(fields) or unescaped.count('"') % 2 or "\0" in unescaped:
                yield "an escape"
                continue
        for value, (kind, length, _, constants, bounded) in zip(values, fields, strict=True):
            if len(value := value.strip(" ")) > length:
                yield "bytes in a field"
            if value and value not in constants and not fits(value, kind, bounded):
                yield f"{value!r} as {kind}"


def fits(value, kind, bounded):
    if kind == "ASCII_String":
        return value.isascii()
    if value.lower().lstrip("+-") in ("nan", "inf", "infinity") or (bounded and value.startswith("+0")):
        return False
    if kind.startswith("ASCII_Date"):
        try:
            return value[:19] in TIMES[:2] or bool(datetime.fromisoformat(value))
        except ValueError:
            return False
    return "\\s" not in value if kind == "UTF8_String" else bool(re.fullmatch(r"-?\d+(\.\d*)?([eE][+-]?\d+)?", value))


def test_the_rules_catch_what_a_careless_writer_gives():
    text, time = ("ASCII_String", 30, 1, (), False), ("ASCII_Date_Time_YMD_UTC", 30, 1, (), False)
    assert list(breaches(b"D:\\data\\,b\r\n", [text, text], 0)) == ["an escape"]
    assert all(list(breaches(f"{value}Z\r\n".encode(), [time], 0)) for value in NO_TIMES)
    assert list(breaches("µ\r\n".encode(), [("UTF8_String", 2, 1, (), False)], 4)) == ["characters in a record"]


@pytest.mark.parametrize(("layout", "least"), [("delimited", 800), ("fixed", 500)])
def test_what_is_encoded_breaks_no_rule(layout, least):
    spec = TableSpec("T", "T.", tuple(Column(name, type, "A column.") for name, type in TYPES.items()), layout, False)
    written = 0
    for seed in range(1000):
        given = [[a, t, float(n or "nan"), float(x or "nan"), b] for a, t, n, x, b in rows(random.Random(seed))]
        try:
            content, (table,), _ = encode_tables([Table.from_rows(spec, given)])
        except TableError:
            continue
        written += 1
        fields = [(f.data_type, f.length, f.location, dict(f.constants).values(), f.minimum) for f in table.members]
        assert list(breaches(content, fields, 0 if table.delimited else table.record_length)) == [], seed
    assert least < written < 1000


def described(label):
    def number(element, *names):
        return next((int(text) for name in names if (text := element.findtext(f".//{{*}}{name}"))), 0)

    table = next(label.iter("{*}Table_Delimited", "{*}Table_Character"))
    fields = [
        (
            field.findtext("{*}data_type"),
            number(field, "field_length", "maximum_field_length"),
            number(field, "field_location"),
            [constant.text for constant in field.iterfind("{*}Special_Constants/*")],
            field.find("{*}Field_Statistics") is not None,
        )
        for field in table.iter("{*}Field_Delimited", "{*}Field_Character")
    ]
    return number(table, "offset"), fields, number(table, "record_length")


@pytest.mark.parametrize("layout", ["delimited", "fixed"])
def test_what_is_released_breaks_no_rule(tmp_path, official_schemas, layout):
    recipe = tmp_path / "recipe"
    mzarc.init(recipe, "tables")
    head = (recipe / "bundle.toml").read_text().partition("\n[options")[0]
    columns = ", ".join(
        f'{{ name = "{name}", type = "{type}", description = "A column." }}' for name, type in TYPES.items()
    )
    options = f'title = "T"\ndescription = "Awkward."\nlevel = "Raw"\nlayout = "{layout}"\ncolumns = [{columns}]\n'
    (recipe / "bundle.toml").write_text(f"{head}\n[options.tables.awkward]\n{options}")
    (recipe / "raw").mkdir(exist_ok=True)
    for seed in range(40):
        csv.writer(text := io.StringIO()).writerows([TYPES, *rows(random.Random(seed))])
        (recipe / f"raw/run {seed:02}..5.csv").write_bytes(text.getvalue().encode())
    built = mzarc.build(recipe, jobs=1, schemas=official_schemas)
    assert (built.errors, built.warnings) == (0, 0), built.findings
    for name, message in built.failed:
        assert "column" in message
        (recipe / "raw" / f"run {re.search(r'[0-9]{2}', name)[0]}..5.csv").unlink()
    with tarfile.open(mzarc.release(recipe, note="Awkward.", jobs=1, schemas=official_schemas).package) as package:
        files = {member.name: package.extractfile(member).read() for member in package if member.isfile()}
    labels = [name for name in files if re.match(r"data.*/run_.*\.xml", name)]
    assert 15 < len(labels) == 40 - len(built.failed) < 40 and not any(".." in name for name in files)
    for name in labels:
        offset, fields, record_length = described(etree.fromstring(files[name]))
        content = files[name.removesuffix("xml") + ("tab" if record_length else "csv")]
        assert list(breaches(content[offset:], fields, record_length)) == [], name
