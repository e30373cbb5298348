import gzip

import pytest

from mzarc.errors import InputError
from mzarc.readers.files import Files, TextForm
from mzarc.readers.text import read_text, read_toml

TEXT = "Café Müller, 5 µm, 20 °C\nsecond line\n"


@pytest.fixture
def saved(tmp_path):
    def save(data, name="a.txt"):
        (tmp_path / name).write_bytes(data)
        return tmp_path / name

    return save


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be", "cp1252"]
)
def test_encodings_and_line_ends(saved, encoding, end):
    assert read_text(saved(TEXT.replace("\n", end).encode(encoding)), Files()) == TEXT


def test_gzip_separate_accents_and_no_break_spaces(saved):
    assert read_text(saved(gzip.compress("Cafe\u0301\u00a0A".encode()), "a.txt.gz"), Files()) == "Café A"


@pytest.mark.parametrize(("text", "encoding"), [("Спектр", "cp1251"), ("質量", "cp932"), ("Müller", "cp850")])
def test_another_code_page_needs_the_setting(saved, text, encoding):
    path = saved(f"a\n{text}".encode(encoding))
    with pytest.raises(InputError, match=r"line 2.*set encoding"):
        read_text(path, Files())
    assert read_text(path, Files(TextForm(encoding=encoding))) == f"a\n{text}"


def test_the_setting_leaves_utf8_alone(saved):
    assert read_text(saved(TEXT.encode()), Files(TextForm(encoding="cp1251"))) == TEXT


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"PK\x03\x04", "Excel"),
        (b"abc\ndef\0ghi", "line 2.*NUL"),
        (b"\xff\xfea", "utf-16"),
        (b"\xc3\xa9 \xe9", "UTF-8"),
    ],
)
def test_what_is_not_text_is_refused(saved, data, message):
    with pytest.raises(InputError, match=message):
        read_text(saved(data), Files())


def test_toml_is_read_by_its_own_encoding_setting(saved):
    path = saved('title = "Спектр"\n[input]\nencoding = "cp1251"\n'.encode("cp1251"))
    assert read_toml(path, Files())["title"] == "Спектр"


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("x = 1,5", "decimal point"),
        ("x = 31.01.2024", "year-month-day"),
        ("x = word", "in quotes"),
        ("x = \u201cword\u201d", "typographic"),
        ('x = "C:\\Users"', "backslashes"),
        ("a = 2", "once"),
        ("x = [1,", "Correct"),
    ],
)
def test_toml_errors_give_the_line_and_a_hint(saved, line, hint):
    with pytest.raises(InputError, match=f"line 2.*{hint}"):
        read_toml(saved(f"a = 1\n{line}\n".encode()), Files())


def test_toml_limits(saved):
    with pytest.raises(InputError, match=r"too deeply|not valid"):
        read_toml(saved(b"a = " + b"[" * 5000), Files())
    with pytest.raises(InputError, match="limit"):
        read_toml(saved(b"#" * (2**24 + 1)), Files())
