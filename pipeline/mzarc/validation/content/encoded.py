"""Encoded files and documents against the standard that the label names for them."""

from __future__ import annotations

from pathlib import Path, PurePath
from typing import TYPE_CHECKING

from mzarc.validation.content import media
from mzarc.validation.content.mark_up import check_mark_up
from mzarc.validation.content.options import ContentOptions
from mzarc.validation.content.tally import Problem, Tally, shown
from mzarc.validation.content.text_encoding import ENCODINGS, check_text
from mzarc.validation.findings import Findings, Severity

if TYPE_CHECKING:
    from lxml.etree import _Element

_ENCODING_EXTENSIONS = {
    "GIF": "gif",
    "J2C": "j2c jp2 mj2 mjp2",
    "JP2": "jp2 j2c mj2 mjp2",
    "JPEG": "jpg jpeg",
    "M4A/AAC": "m4a",
    "MP4/H.264": "mp4",
    "MP4/H.264/AAC": "mp4",
    "NIKON ELECTRONIC FORMAT (NEF)": "nef",
    "PDF": "pdf",
    "PDF/A": "pdf pdfa",
    "PNG": "png",
    "SEED 2.4": "mseed seed",
    "TIFF": "tif tiff",
    "WAV": "wav",
}
_ANY_EXTENSION = ("CCSDS ", "MSSS ")
_DOCUMENT_EXTENSIONS = {
    "ENCAPSULATED POSTSCRIPT": ("encapsulated_postscript", "eps"),
    "GIF": ("gif", "gif"),
    "HTML": ("html", "html htm"),
    "LATEX": ("latex", "tex"),
    "MICROSOFT EXCEL": ("msexcel", "xls xlsx xlsb xlsm xlt xltx"),
    "MICROSOFT WORD": ("msword", "doc docx docm dot dotm dotx"),
    "MPEG-4": ("mp4", "mp4"),
    "POSTSCRIPT": ("postscript", "ps"),
    "TIFF": ("tiff", "tif tiff"),
}


def _extension(name: str) -> str:
    return PurePath(name).suffix[1:].lower()


def check_extension(name: str, standard: str, element: _Element, findings: Findings) -> None:
    """Check a file's name against its `encoding_standard_id`. A byte stream may name any standard."""
    allowed = _ENCODING_EXTENSIONS.get(standard.upper(), "").split()
    if allowed and _extension(name) not in allowed:
        message = f"{shown(name)} is declared {standard}, so its extension should be {' or '.join(allowed)}."
        findings.add(
            "error.validation.file_naming_problem", message, severity=Severity.WARNING, line=element.sourceline
        )
    elif not (allowed or standard.upper().startswith(_ANY_EXTENSION) or element.tag.endswith("Encoded_Byte_Stream")):
        message = f"The encoding_standard_id {shown(standard)} is not known."
        findings.add("error.validation.internal_error", message, line=element.sourceline)


def check_standard(path: Path, standard: str, product: str, findings: Findings, options: ContentOptions) -> None:
    """Check a file of a product of this class as far as NASA's validator does for the standard."""
    key, tally = standard.upper(), Tally(findings, path)
    try:
        if key in ("PDF", "PDF/A"):
            _check_pdf(path, product, tally, options.pdf_error_dir)
        elif key in media.CHECKS:
            with open(path, "rb") as stream:
                for problem in media.CHECKS[key](stream):
                    tally.add(problem)
        elif key == "M4A/AAC":
            message = "The content of M4A/AAC audio is not checked."
            tally.add(Problem("warning.validation.content_validation_not_yet_supported", message))
        elif key in ENCODINGS and options.text_encoding:
            check_text(path, standard, findings)
            if product == "Product_Document":
                check_mark_up(path, findings)
        elif key in ENCODINGS:
            findings.not_checked("The character encoding of plain-text documents.")
        else:
            _check_name(path, standard, tally)
    except OSError as error:
        tally.add(Problem("error.validation.internal_error", f"The file cannot be read: {error.strerror}."))


def _check_name(path: Path, standard: str, tally: Tally) -> None:
    family, extensions = _DOCUMENT_EXTENSIONS.get("HTML" if standard.startswith("HTML") else standard.upper(), ("", ""))
    if family and _extension(path.name) not in extensions.split():
        message = f"The file is declared {standard}, so its extension should be {' or '.join(extensions.split())}."
        tally.add(Problem(f"warning.file.not_{family}_mimetype", message))
    tally.findings.not_checked(f"The content of {standard[:40]} files.")


def _check_pdf(path: Path, product: str, tally: Tally, pdf_error_dir: Path | None) -> None:
    if _extension(path.name) != "pdf":
        tally.add(
            Problem("error.pdf.file.not_pdfa_compliant", "The file is declared PDF, so its extension must be pdf.")
        )
    elif product == "Product_Document":
        from mzarc.validation.content.pdf import check_pdfa

        check_pdfa(path, tally, pdf_error_dir)
    else:
        tally.findings.not_checked("The content of PDF files outside a Product_Document, which need not be PDF/A.")
