"""The delivery profile's check that a document of plain text is not marked up, which the standard forbids."""

import re
from pathlib import Path

from mzarc.validation.findings import Findings

_HEAD_BYTES = 2**18
_SIGNS = re.compile(
    rb"(?P<heading>^#{1,6} \S)|(?P<bold>(?<![\w*)])\*\*\w[^*\n]{0,200}\*\*(?![\w*]))|(?P<link>\w\]\([^)\s]{0,500}[./#])"
    rb"|(?P<fence>^```)|(?P<table>^\|[ :]*-{3,80}[ :]*\|)|(?P<code>(?<![\w`])`[^`\n]{1,80}`(?!`))"
    rb"|(?P<html>(?i:^<!doctype html|^<html\b))|(?P<latex>^\\documentclass)",
    re.MULTILINE,
)


def check_mark_up(path: Path, findings: Findings) -> None:
    """One kind of Markdown's signs may be chance, as `#` before a comment is; two kinds are taken for Markdown."""
    with open(path, "rb") as stream:
        kinds = {sign.lastgroup for sign in _SIGNS.finditer(stream.read(_HEAD_BYTES))}
    language = "HTML" if "html" in kinds else "LaTeX" if "latex" in kinds else "Markdown"
    if language != "Markdown" or len(kinds) > 1 or path.suffix.lower() in (".md", ".markdown"):
        findings.add(
            "warning.profile.mark_up", f"The document is declared as plain text, but is {language}.", file=path
        )
