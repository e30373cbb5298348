"""Files whose content no label describes: text, pictures, documents and the rest."""

import codecs
import re
from io import BufferedReader
from pathlib import PurePath
from typing import cast

from mzarc.migration.source import Source
from mzarc.notices import Notice
from mzarc.notices.pds3 import DESCRIBED_OTHERWISE, NOT_PDFA, REWRITTEN
from mzarc.pds4.content import File
from mzarc.pds4.objects import EncodedImage, StreamText
from mzarc.readers.files import MAX_FILE_BYTES
from mzarc.readers.text import decode, marked_encoding
from mzarc.tables.layout import ArrayLayout

ASCII, UTF8 = "7-Bit ASCII Text", "UTF-8 Text"

_PICTURES = {
    b"\xff\xd8\xff": ("JPEG", "jpg jpeg"),
    b"\x89PNG": ("PNG", "png"),
    b"GIF8": ("GIF", "gif"),
    b"II*\0": ("TIFF", "tif tiff"),
    b"MM\0*": ("TIFF", "tif tiff"),
    b"%PDF-": ("PDF", "pdf"),
    b"\0\0\0\x0cjP  ": ("JP2", "jp2"),
}
_MARKED_UP = {"html": "HTML", "htm": "HTML", "tex": "LaTEX", "rtf": "Rich Text"}
_MARKED_UP |= {"ps": "Postscript", "eps": "Encapsulated Postscript"}
_OFFICE = {"doc": "Microsoft Word", "docx": "Microsoft Word", "xls": "Microsoft Excel", "xlsx": "Microsoft Excel"}
_CONTROL = re.compile(rb"[\x01-\x06\x0e-\x19\x1c-\x1f]|\0[^\0]")
_LABEL_SUFFIXES = ("xml", "lblx")


def plain_file(source: Source, remarks: list[Notice]) -> list[File]:
    """The file as it is; before it, if it is text that is not UTF-8, a copy that is.

    `standard` is empty for a file that PDS4 does not accept in a document.
    """
    head, suffix = source.read(0, 2**13), PurePath(source.name).suffix[1:].lower()
    for magic, (standard, suffixes) in _PICTURES.items():
        if head.startswith(magic):
            name = source.name if suffix in suffixes.split() else f"{source.name}.{suffixes.split()[0]}"
            return [_picture(source, name, standard, remarks)]
    if marked_encoding(head)[0] in (None, "utf-8") and not is_text(head):
        if not (standard := (_OFFICE | _MARKED_UP).get(suffix, "")):
            remarks.append(
                DESCRIBED_OTHERWISE.notice(
                    f"Nothing says what the bytes of {source.name} mean, so they are described as bytes"
                )
            )
        return [as_bytes(source)._replace(standard=standard)]
    name = f"{source.name}.txt" if suffix in _LABEL_SUFFIXES or not suffix else source.name
    ending = "\r\n" if b"\r\n" in head or b"\n" not in head else "\n"
    if standard := text_standard(source):
        return [File(name, source.pieces, (StreamText(standard, ending),), _MARKED_UP.get(suffix, standard))]
    if source.size > MAX_FILE_BYTES // 16 or suffix in _MARKED_UP:
        return [as_bytes(source)._replace(standard=_MARKED_UP.get(suffix, ""))]
    text = decode(source.read(0, source.size), source.path, source.files.form.encoding)[0]
    comment = f"{source.name} was rewritten as UTF-8, since PDS4 accepts no other encoding"
    remarks.append(REWRITTEN.notice(comment))
    content = "\r\n".join(re.split(r"\r\n|\r|\n", text)).encode()
    return [
        File(copy_name(source.name, "txt"), content, (StreamText(),), UTF8, comment=f"{comment}."),
        original(source),
    ]


def is_picture(source: Source) -> bool:
    return source.read(0, 8).startswith(tuple(_PICTURES))


def is_text(head: bytes) -> bool:
    return not _CONTROL.search(head) and bool(head.strip(b"\0"))


def text_standard(source: Source) -> str:
    """Empty for a file that is neither ASCII nor UTF-8."""
    decoder, standard = codecs.getincrementaldecoder("utf-8")(), ASCII
    try:
        for piece in source.pieces():
            standard = standard if decoder.decode(piece).isascii() else UTF8
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return ""
    return standard


def as_bytes(source: Source) -> File:
    suffix = PurePath(source.name).suffix[1:].lower()
    name = f"{source.name}.dat" if suffix in _LABEL_SUFFIXES else source.name
    return File(name, source.pieces, (byte_array(0, source.size, "The bytes of the file, in order."),))


def byte_array(offset: int, length: int, description: str, name: str = "") -> ArrayLayout:
    return ArrayLayout(name, description, offset, "UnsignedByte", (("Byte", length),))


def original(source: Source) -> File:
    """For a file that has been rewritten."""
    comment = "The original file, unchanged. PDS4 cannot describe its content."
    return as_bytes(source)._replace(supplemental=True, comment=comment)


def copy_name(name: str, suffix: str) -> str:
    """It keeps the old extension, so that files of one stem keep apart."""
    return f"{name.replace('.', '_')}_pds4.{suffix}"


def _picture(source: Source, name: str, standard: str, remarks: list[Notice]) -> File:
    from mzarc.validation.content import media
    from mzarc.validation.content.pdf import pdfa_faults

    in_document = "" if standard == "JP2" else standard
    with source.files.open(source.path) as stream:
        if standard == "PDF":
            faults = pdfa_faults(stream)
            standard, in_document = ("PDF", "") if faults else ("PDF/A", "PDF/A")
            remarks += [
                NOT_PDFA.notice(f"{name} is not PDF/A-1, as a PDS4 document must be: {fault}") for fault in faults[:1]
            ]
        elif standard in media.CHECKS and (problems := list(media.CHECKS[standard](cast(BufferedReader, stream)))):
            remarks.append(
                DESCRIBED_OTHERWISE.notice(
                    f"{source.name} is described as bytes, not as {standard}: {problems[0].message.rstrip('.')}"
                )
            )
            return as_bytes(source)
    return File(name, source.pieces, (EncodedImage(standard),), in_document)
