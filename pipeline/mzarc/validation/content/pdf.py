"""The part of PDF/A-1 that can be checked without rendering: the declared level, encryption and embedded fonts."""

import logging
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

from pypdf import PdfReader
from pypdf.generic import ContentStream, DictionaryObject

from mzarc.validation.content.tally import Problem, Tally

_UNCHECKED = (
    "PDF/A-1 beyond the declared level, encryption and embedded fonts: colour spaces, transparency, annotations, "
    "actions, font metrics, metadata and file structure. NASA's validator checks these with veraPDF."
)
_FONT_FILES = ("/FontFile", "/FontFile2", "/FontFile3")
_SHOWING = (b"Tj", b"TJ", b"'", b'"')

# pypdf logs each repair that it makes; without a handler, Python would print those lines.
logging.getLogger("pypdf").addHandler(logging.NullHandler())


def check_pdfa(path: Path, tally: Tally, error_dir: Path | None) -> None:
    """Report in one finding why a document is not PDF/A-1a or 1b."""
    with open(path, "rb") as stream:
        faults = pdfa_faults(stream)
    tally.findings.not_checked(_UNCHECKED)
    if not faults:
        return
    message = f"The document is not PDF/A-1a or PDF/A-1b: {'; '.join(faults[:5])}."
    if error_dir is not None:
        details = error_dir / f"{path.name}.error.txt"
        try:
            details.write_text("".join(f"{line}\n" for line in (path, *faults)), "utf-8", "backslashreplace")
            message += f" The details are in {details}."
        except OSError as error:
            message += f" The details could not be written to {details} ({error.strerror})."
    tally.add(Problem("error.pdf.file.not_pdfa_compliant", message))


def pdfa_faults(stream: BinaryIO) -> list[str]:
    try:
        return list(_faults(PdfReader(stream))) if stream.read(1) else ["the file is empty"]
    except Exception as error:  # pypdf raises errors of every kind on a damaged file
        return [f"it cannot be read as PDF ({str(error)[:200] or type(error).__name__})"]


def _faults(reader: PdfReader) -> Iterator[str]:
    if reader.is_encrypted:
        yield "it is encrypted"
        return
    metadata = _entry(reader.root_object, "/Metadata")
    xmp = metadata.get_data().replace(b"\0", b"").decode("latin-1") if metadata is not None else ""
    part, conformance = _declared(xmp, "part"), _declared(xmp, "conformance")
    if not part:
        yield "its metadata declare no PDF/A level"
    elif part != "1" or conformance not in ("A", "B"):
        yield f"it declares PDF/A-{part}{conformance.lower()}"
    seen: set[int] = set()
    missing = {name for page in reader.pages for name in _missing_fonts(page, reader, seen)}
    yield from (f"the font {name} is not embedded" for name in sorted(missing))


def _declared(xmp: str, name: str) -> str:
    """A property of the PDF/A identification schema, written as an element or as an attribute."""
    prefix = re.search(r"""xmlns:(\w{1,40})\s*=\s*["']http://www\.aiim\.org/pdfa/ns/id/""", xmp)
    match = prefix and re.search(rf"""\b{prefix[1]}:{name}(?:\s*=\s*["']|[^<>]{{0,200}}>)\s*(\w{{1,8}})""", xmp)
    return match[1] if match else ""


def _entry(holder: Any, *keys: str) -> Any:
    for key in keys:
        if not isinstance(holder, DictionaryObject) or key not in holder:
            return None
        holder = holder[key]
    return holder


def _missing_fonts(holder: Any, reader: PdfReader, seen: set[int]) -> Iterator[str]:
    """The fonts that a page or form draws text with and does not embed."""
    fonts = _entry(holder, "/Resources", "/Font") or {}
    lacking = {key: str(fonts[key].get("/BaseFont", key)).lstrip("/") for key in fonts if not _is_embedded(fonts[key])}
    if lacking:
        content = holder.get_contents() if hasattr(holder, "get_contents") else ContentStream(holder, reader)
        yield from (lacking[key] for key in _drawn_fonts(content) if key in lacking)
    forms = _entry(holder, "/Resources", "/XObject") or {}
    for form in (forms[key] for key in forms):
        if id(form) not in seen and _entry(form, "/Subtype") == "/Form":
            seen.add(id(form))
            yield from _missing_fonts(form, reader, seen)


def _is_embedded(font: Any) -> bool:
    if descendants := _entry(font, "/DescendantFonts"):
        font = descendants[0].get_object()
    programs = (_entry(font, "/FontDescriptor", key) for key in _FONT_FILES)
    return _entry(font, "/Subtype") == "/Type3" or any(program is not None for program in programs)


def _drawn_fonts(content: ContentStream | None) -> set[str]:
    """Fonts that are only listed, or used for invisible text such as a scan's, need not be embedded."""
    drawn, saved = set(), []
    font, mode = "", 0
    for operands, operator in content.operations if content is not None else ():
        if operator == b"Tf" and operands:
            font = operands[0]
        elif operator == b"Tr" and operands:
            mode = operands[0]
        elif operator == b"q":
            saved.append((font, mode))
        elif operator == b"Q" and saved:
            font, mode = saved.pop()
        elif operator in _SHOWING and mode != 3:
            drawn.add(font)
    return drawn
