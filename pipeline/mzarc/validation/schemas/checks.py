"""Applies to a label the XSDs and Schematrons that it names, or those that the options put in their place."""

import re
import threading
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from lxml import etree

from mzarc.resources import shipped
from mzarc.validation.findings import Findings, Severity
from mzarc.validation.label_xml import PDS, Label, line_of
from mzarc.validation.paths import Stamp, stamp
from mzarc.validation.schemas.locations import Locator, MissingSchema
from mzarc.validation.schemas.schematron import Document, load_schematron
from mzarc.validation.schemas.schematron_rules import NAMESPACE
from mzarc.validation.schemas.xsd import BadSchema, apply_schema, compile_schemas
from mzarc.validation.settings import Settings

OFFLINE_NOTE = (
    "NASA's XSD and Schematron rules: the official schemas are absent, so mzarc's offline XSD stood in. "
    "Run `mzarc schemas fetch` (or `mzarc schemas import DIR`) and validate again."
)

_SCHEMA_LOCATION = "{http://www.w3.org/2001/XMLSchema-instance}schemaLocation"
_PREFIXES = {Severity.INFO: "info", Severity.WARNING: "warning"}
_ONE_AT_A_TIME = threading.Lock()
"""Compiled schemas keep state while they run, and a Dask worker may have several threads."""


@cache
def _own(*names: str) -> tuple[Stamp, ...]:
    return _given(shipped("schemas") / name for name in names)


def _given(paths: Iterable[Path]) -> tuple[Stamp, ...]:
    return tuple(stamp(path.absolute()) or Stamp(str(path), 0, 0) for path in paths)


class LabelSchemas:
    """The schemas of one label. `offline` is whether the offline XSD stands in for the official ones."""

    def __init__(self, label: Label, settings: Settings, findings: Findings) -> None:
        self._label, self._settings, self._findings = label, settings, findings
        words = label.root.get(_SCHEMA_LOCATION, "").split()
        self._schemas = list(zip(words[::2], words[1::2], strict=False))
        models = _xml_models(label)
        self._schematrons = [href for _, href, _ in models if href]
        _compare_versions(label, words, self._schematrons, findings)
        if not settings.schema_files and not settings.schematron_files:
            _check_models(models, findings)
        self._locator = Locator(settings, label.target)
        may_stand_in = settings.offline_fallback and not settings.schema_files
        self.offline = may_stand_in and _core_is_absent(label, self._schemas, self._locator)
        if self.offline:
            findings.not_checked(OFFLINE_NOTE)

    def check_xsd(self) -> None:
        if not self._settings.skip_product_validation:
            with _ONE_AT_A_TIME:
                _check_xsd(self._label, self._schemas, self._settings, self._locator, self._findings, self.offline)

    def check_rules(self) -> None:
        label, settings, findings = self._label, self._settings, self._findings
        files = _given(settings.schematron_files)
        if not files and settings.schema_files:
            findings.not_checked("Schematron rules: --schema was given without --schematron.")
        elif not files and self.offline:
            files = _own("offline_rules.sch")
        elif not files:
            named = [("", href) for href in self._schematrons]
            files = _find_all(named, "error.label.schematron", label, self._locator, findings)
        if not settings.skip_product_validation or label.kind in ("Product_Bundle", "Product_Collection"):
            with _ONE_AT_A_TIME:
                _check_rules(label, files, settings.profile, findings)


def _xml_models(label: Label) -> list[tuple[str, str, int | None]]:
    """The text, `href` and line of each xml-model instruction."""
    models = []
    for node in reversed(list(label.root.itersiblings(etree.PI, preceding=True))):
        if node.target == "xml-model":  # type: ignore[attr-defined]
            text = " ".join((node.text or "").split())
            models.append((text, _attribute(text, "href") or "", line_of(node)))
    return models


def _attribute(text: str, name: str) -> str | None:
    match = re.search(rf"""{name} ?= ?(["'])(.*?)\1""", text)
    return match[2].strip() if match else None


def _check_models(models: list[tuple[str, str, int | None]], findings: Findings) -> None:
    usable = False
    for text, href, line in models:
        kind = _attribute(text, "schematypens")
        usable |= bool(href) and (kind is not None or text.count("=") == 1)
        if kind != NAMESPACE or " schematypens" not in f" {text}":
            message = f'The xml-model instruction should have a space and then schematypens="{NAMESPACE}".'
            findings.add("warning.label.bad_schematypens", message, line=line)
        if href and (kind == "" or text.count("=") == 1):
            findings.add("warning.label.missing_schematypens", "The xml-model has no schematypens value.", line=line)
    if not usable:
        findings.add("warning.label.missing_schematron_spec", "The label has no usable xml-model instruction.", line=1)


def _compare_versions(label: Label, schemas: list[str], schematrons: list[str], findings: Findings) -> None:
    line = line_of(label.root)
    if not schemas:
        findings.add("warning.label.schema", "The label names no schema in xsi:schemaLocation.", line=line)
    elif not schematrons:
        findings.add("warning.label.schematron", "The label names a schema but no Schematron.", line=line)
    elif odd := _stems(schemas, ".xsd") ^ _stems(schematrons, ".sch"):
        message = f"The label names only one of the .xsd and the .sch of {', '.join(sorted(odd)).upper()}."
        findings.add("warning.label.schema", message, line=line)


def _stems(urls: list[str], extension: str) -> set[str]:
    paths = (re.match(r"(?:https?://[^/]*|file:)(.*)", url.lower()) for url in urls)
    return {path[1].removesuffix(extension) for path in paths if path and path[1].endswith(extension)}


def _core_is_absent(label: Label, schemas: list[tuple[str, str]], locator: Locator) -> bool:
    for namespace, location in schemas:
        if namespace == PDS[1:-1]:
            try:
                locator.find(location, str(label.path), namespace)
            except MissingSchema:
                return True
    return False


def _find_all(
    named: list[tuple[str, str]], code: str, label: Label, locator: Locator, findings: Findings
) -> tuple[Stamp, ...]:
    found = []
    for namespace, location in named:
        try:
            found.append(locator.find(location, str(label.path), namespace))
        except MissingSchema as error:
            findings.add(code, str(error), severity=Severity.FATAL_ERROR, line=line_of(label.root))
            findings.not_checked(f"The rules of {location}: the file is absent.")
    return tuple(found)


def _check_xsd(
    label: Label, named: list[tuple[str, str]], settings: Settings, locator: Locator, findings: Findings, offline: bool
) -> None:
    line = line_of(label.root)
    if offline:
        files = _own("offline_core.xsd", "offline_proc.xsd")
    elif settings.schema_files:
        files = _given(settings.schema_files)
    elif not named:
        message = "The label cannot be checked against a schema, since it names none in xsi:schemaLocation."
        findings.add("error.label.schema", message, line=line)
        return
    else:
        files = _find_all(named, "error.label.unresolvable_resource", label, locator, findings)
        if len(files) < len(named):
            findings.not_checked("XSD validity of the labels that name an absent schema.")
            return
        _check_namespaces(label, named, findings)
    try:
        apply_schema(compile_schemas(files, locator), label, findings, " (offline XSD)" if offline else "")
    except MissingSchema as error:
        findings.add("error.label.unresolvable_resource", str(error), line=line)
    except BadSchema as error:
        findings.add("error.label.schema", str(error), severity=Severity.FATAL_ERROR, line=line)


def _check_namespaces(label: Label, named: list[tuple[str, str]], findings: Findings) -> None:
    namespace = label.root.tag.partition("}")[0][1:]
    if label.root.tag.startswith("{") and all(namespace != listed for listed, _ in named):
        message = f"xsi:schemaLocation gives no schema for the label's namespace, {namespace}."
        findings.add("error.label.schema", message, line=line_of(label.root))


def _check_rules(label: Label, files: tuple[Stamp, ...], profile: bool, findings: Findings) -> None:
    own = _own("delivery_profile.sch") if profile else ()
    if not files and not own:
        return
    document = Document(label)
    for file in (*files, *own):
        for severity, flag, message, line in load_schematron(file).failures(document):
            name = f"profile.{flag or 'malformed'}" if file in own else "label.schematron"
            findings.add(f"{_PREFIXES.get(severity, 'error')}.{name}", message, severity=severity, line=line)
