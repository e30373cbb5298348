"""How a label cites its Schematrons and XSDs, and what NASA's validator makes of that."""

import re
from typing import NamedTuple

from lxml import etree

from mzarc.validation.findings import Findings
from mzarc.validation.label_xml import Label, line_of
from mzarc.validation.schemas.schematron_rules import NAMESPACE

_SCHEMA_LOCATION = "{http://www.w3.org/2001/XMLSchema-instance}schemaLocation"
_USABLE = re.compile(r'href="[^=]*" schematypens="[^=]*"')
"""The one form in which NASA's validator follows an xml-model instruction."""


class Model(NamedTuple):
    """An xml-model instruction."""

    text: str
    href: str
    line: int | None


class Citations:
    def __init__(self, label: Label) -> None:
        self._line = line_of(label.root)
        self._words = label.root.get(_SCHEMA_LOCATION, "").split()
        self._models = []
        for node in reversed(list(label.root.itersiblings(etree.PI, preceding=True))):
            if node.target == "xml-model":  # type: ignore[attr-defined]
                text = " ".join((node.text or "").split())
                self._models.append(Model(text, _attribute(text, "href") or "", line_of(node)))
        self.schemas = list(zip(self._words[::2], self._words[1::2], strict=False))
        """The namespace and location of each XSD."""
        self.schematrons = [model.href for model in self._models if model.href]

    def check_quotes(self, findings: Findings) -> bool:
        """False if NASA's validator gives up on the label."""
        for model in self._models:
            if any(word.lower().startswith("href") and word.count('"') < 2 for word in model.text.split()):
                message = (
                    'Write the xml-model instruction as href="...", with double quotes and no blanks. The standard '
                    "allows other forms, but NASA's validator stops at them, and then misses the product."
                )
                findings.add("error.validation.internal_error", message, line=model.line)
                return False
        return True

    def check_models(self, findings: Findings) -> None:
        for text, _, line in self._models:
            if _attribute(text, "schematypens") != NAMESPACE or " schematypens=" not in f" {text}":
                message = f'The xml-model instruction should have a space and then schematypens="{NAMESPACE}".'
                findings.add("warning.label.bad_schematypens", message, line=line)
        if not self._usable():
            message = 'The label has no xml-model instruction of the form href="..." schematypens="...".'
            findings.add("warning.label.missing_schematron_spec", message, line=1)

    def require_core_rules(self, findings: Findings) -> None:
        if not any("PDS4_PDS_" in href for href in self._usable()):
            message = "No usable xml-model instruction names the core Schematron, so other tools skip its rules."
            findings.add("error.profile.no_schematron", message, line=1)

    def compare_versions(self, findings: Findings) -> None:
        line = self._line
        if not self._words:
            findings.add("warning.label.schema", "The label names no schema in xsi:schemaLocation.", line=line)
        elif not self.schematrons:
            findings.add("warning.label.schematron", "The label names a schema but no Schematron.", line=line)
        elif odd := _stems(self._words, ".xsd") ^ _stems(self.schematrons, ".sch"):
            message = f"The label names only one of the .xsd and the .sch of {', '.join(sorted(odd)).upper()}."
            findings.add("warning.label.schema", message, line=line)

    def _usable(self) -> list[str]:
        return [model.href for model in self._models if model.href and _USABLE.fullmatch(model.text)]


def _attribute(text: str, name: str) -> str | None:
    match = re.search(rf"""{name} ?= ?(["'])(.*?)\1""", text)
    return match[2].strip() if match else None


def _stems(urls: list[str], extension: str) -> set[str]:
    paths = (re.match(r"(?:https?://[^/]*|file:)(.*)", url.lower()) for url in urls)
    return {path[1].removesuffix(extension) for path in paths if path and path[1].endswith(extension)}
