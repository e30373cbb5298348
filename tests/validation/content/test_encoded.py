"""Encoded files and documents."""

import io
import struct
import wave

import pytest
from PIL import Image
from pypdf import PdfWriter
from pypdf.generic import DecodedStreamObject, DictionaryObject, NameObject

from tests.validation.content.products import check, check_label, codes, product, tag, write


def image(form):
    stream = io.BytesIO()
    Image.new("L", (8, 8)).save(stream, form)
    return stream.getvalue()


def sound():
    stream = io.BytesIO()
    with wave.open(stream, "wb") as writer:
        writer.setparams((1, 1, 8000, 0, "NONE", ""))
        writer.writeframes(b"\0\0")
    return stream.getvalue()


def box(name, content):
    return struct.pack(">I", 8 + len(content)) + name + content


def movie(*handlers):
    tracks = (box(b"trak", box(b"mdia", box(b"hdlr", bytes(8) + handler))) for handler in handlers)
    return box(b"ftyp", b"isom") + box(b"moov", b"".join(tracks))


@pytest.mark.parametrize(
    ("standard", "name", "data", "expected"),
    [
        ("PNG", "a.PNG", image("PNG"), None),
        ("PNG", "a.jpg", image("PNG"), "W file_naming_problem"),
        ("PNG", "a.png", image("JPEG"), "E not_png_compliant"),
        ("JPEG", "a.jpg", image("JPEG") + b"padding", None),
        ("JPEG", "a.jpg", image("JPEG")[:30], "E not_jpeg_compliant"),
        ("WAV", "a.wav", sound(), None),
        ("WAV", "a.wav", sound() + b"\0", "W not_wav_mimetype"),
        ("WAV", "a.wav", b"RIFF", "E not_wav_compliant"),
        ("MP4/H.264/AAC", "a.mp4", movie(b"vide", b"soun"), None),
        ("MP4/H.264/AAC", "a.mp4", movie(b"vide"), "E not_mp4_m4a_compliant"),
        ("MP4/H.264", "a.mp4", b"not a movie", "E not_mp4_m4a_compliant"),
        ("M4A/AAC", "a.m4a", b"", "W content_validation_not_yet_supported"),
        ("PDF", "a.pdf", b"only documents must be PDF/A", None),
        ("Morse", "a.txt", b"", "E internal_error"),
    ],
    ids=lambda value: "data" if isinstance(value, bytes) else value,
)
def test_encoded_files(tmp_path, standard, name, data, expected):
    findings = check(tmp_path, data, tag("Encoded_Image", offset=0, encoding_standard_id=standard), name=name)
    assert codes(findings) == ({expected: 1} if expected else {})


def document(folder, standard, name, data, **options):
    text = product(tag("Document_File", file_name=name, document_standard_id=standard), "Product_Document")
    return check_label(write(folder, text, data, name), **options)


def test_other_documents_are_judged_by_extension_and_listed_as_not_checked(tmp_path):
    findings = document(tmp_path, "Microsoft Word", "a.docx", b"")
    assert (codes(findings), findings.unchecked) == ({}, ["The content of Microsoft Word files."])
    assert codes(document(tmp_path, "HTML", "a.txt", b"")) == {"W not_html_mimetype": 1}


def entries(**values):
    named = {key: NameObject(value) if isinstance(value, str) else value for key, value in values.items()}
    return DictionaryObject({NameObject(f"/{key}"): value for key, value in named.items()})


def pdf(level='id:part="1" id:conformance="B"', drawing=b"", embedded=False, encrypted=False):
    writer = PdfWriter()
    page = writer.add_blank_page(72, 72)
    content = DecodedStreamObject()
    content.set_data(drawing)
    page.replace_contents(content)
    descriptor = entries(FontFile=entries()) if embedded else entries()
    font = entries(Subtype="/Type1", BaseFont="/Helvetica", FontDescriptor=descriptor)
    page[NameObject("/Resources")] = entries(Font=entries(F1=font))
    if level:
        writer.xmp_metadata = f'<d xmlns:id="http://www.aiim.org/pdfa/ns/id/" {level}/>'.encode()
    if encrypted:
        writer.encrypt("", "owner", algorithm="RC4-128")
    stream = io.BytesIO()
    writer.write(stream)
    return stream.getvalue()


TEXT = b"BT /F1 9 Tf (a) Tj ET"


@pytest.mark.parametrize("parts", [{}, {"drawing": TEXT, "embedded": True}, {"drawing": b"3 Tr " + TEXT}])
def test_a_pdfa_document_passes_with_the_rest_listed(tmp_path, parts):
    findings = document(tmp_path, "PDF/A", "a.pdf", pdf(**parts))
    assert not findings.items
    assert "veraPDF" in findings.unchecked[0]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (pdf(level=""), "no PDF/A level"),
        (pdf(level='id:part="2" id:conformance="B"'), "PDF/A-2b"),
        (pdf(drawing=TEXT), "Helvetica is not embedded"),
        (pdf(encrypted=True), "encrypted"),
        (pdf()[:200], "cannot be read"),
        (b"", "empty"),
    ],
    ids=lambda value: "data" if isinstance(value, bytes) else value,
)
def test_a_document_that_is_not_pdfa_says_why(tmp_path, capsys, data, cause):
    (item,) = document(tmp_path, "PDF/A", "a.pdf", data, pdf_error_dir=tmp_path).items
    assert item.code == "error.pdf.file.not_pdfa_compliant" and cause in item.message
    assert cause in (tmp_path / "a.pdf.error.txt").read_text()
    assert not capsys.readouterr().err
