"""This module offers the README, the PDFs and the pictures of a folder of tables as documents of the recipe."""

from collections.abc import Sequence
from io import BufferedReader, BytesIO
from pathlib import Path

from mzarc.errors import InputError
from mzarc.instruments.tables.draft.survey import PassedOver, ending, is_document
from mzarc.pds4.identifiers import file_stem
from mzarc.readers.files import Files
from mzarc.readers.text import read_text
from mzarc.recipe.documents import STANDARDS, TEXT
from mzarc.stages.products import GUIDE

_MOST = 20
"""More pictures than this are data rather than documents."""


def offer_documents(source: Path, recipe: Path, passed: Sequence[PassedOver], files: Files) -> list[PassedOver]:
    """Copy each document that PDS4 accepts into the recipe. Return the files, each with what became of it."""
    names, told = {GUIDE}, []
    pictures = [one for one in passed if STANDARDS.get(ending(one.file), TEXT) not in (TEXT, "PDF/A")]
    for one in passed:
        if not is_document(one.file):
            told.append(one)
            continue
        suffix = ending(one.file) if ending(one.file) in STANDARDS else ".txt"
        name = file_stem(f"{one.file.folder}/{one.file.stem}".lstrip("/"))
        while name.lower() in names:
            name += f"_{suffix[1:]}"
        if len(pictures) > _MOST and one in pictures:
            fault = "it is one of many pictures"
        else:
            fault = _copy(source / one.file.relative, recipe / "document" / f"{name}{suffix}", files)
        if fault:
            reason = f"it is not copied, since {fault}. To archive it as a document, put it into document/"
        else:
            names.add(name.lower())
            reason = f"it holds no table, and is copied to document/{name}{suffix}. Delete the copy if it is unwanted"
        told.append(PassedOver(one.file, reason, is_copied=not fault))
    return told


def _copy(path: Path, target: Path, files: Files) -> str:
    """Copy a document, or else return what would keep it from being built."""
    from mzarc.validation.content.media import CHECKS
    from mzarc.validation.content.pdf import pdfa_faults

    standard = STANDARDS[target.suffix]
    if target.exists():
        return f"document/{target.name} is there already"
    try:
        content = files.read(path)
        if not (read_text(path, files) if standard == TEXT else content).strip():
            return "it is empty"
    except InputError as error:
        return f"it {error.cause}"
    if standard == "PDF/A" and pdfa_faults(BytesIO(content)):
        return "PDS4 accepts a PDF only as PDF/A-1"
    if standard in CHECKS and any(CHECKS[standard](BufferedReader(BytesIO(content)))):
        return f"it is no sound {standard} file"
    target.parent.mkdir(exist_ok=True)
    target.write_bytes(content)
    return ""
