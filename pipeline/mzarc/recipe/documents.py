"""This module reads the files of `RECIPE/document`."""

from pathlib import Path
from typing import NamedTuple

from mzarc.conventions import Convention
from mzarc.errors import InputError
from mzarc.readers.files import Files
from mzarc.readers.text import read_text

TEXT = "UTF-8 Text"
STANDARDS = {".txt": TEXT, ".md": TEXT, ".pdf": "PDF/A", ".png": "PNG", ".jpg": "JPEG", ".gif": "GIF", ".tif": "TIFF"}
STANDARDS |= {".markdown": TEXT, ".jpeg": "JPEG", ".tiff": "TIFF"}


class DocumentFile(NamedTuple):
    """This is a document as it is archived, with the PDS4 name of its standard."""

    name: str
    standard: str
    content: bytes


def archived_text(text: str) -> bytes:
    """Return a text as UTF-8 with CR LF, whatever the editor or version control did to its line ends."""
    return "".join(f"{line}\r\n" for line in text.removesuffix("\n").split("\n")).encode(errors="replace")


def read_document(path: Path, files: Files, conventions: int) -> DocumentFile:
    """Read a document. Raises InputError if PDS4 does not accept its format."""
    standard = STANDARDS.get(path.suffix.lower())
    if standard is None:
        remedy = f"Save it as text or PDF/A, or move it out of the folder. Accepted: {', '.join(STANDARDS)}."
        raise InputError(path, "is not in a format that PDS4 accepts for a document", remedy=remedy)
    if standard != TEXT:
        return DocumentFile(path.name, standard, files.read(path))
    text = read_text(path, files)
    if Convention.FLAT_MARKDOWN.applies(conventions) and path.suffix.lower() in (".md", ".markdown"):
        from mzarc.recipe.markdown import flat_text

        text = flat_text(text)
    return DocumentFile(path.name, standard, archived_text(text))
