"""What the report styles share."""

import os
import re
from collections import Counter
from collections.abc import Iterable
from datetime import UTC, datetime
from urllib.parse import quote

from mzarc._version import __version__
from mzarc.validation.findings import Finding
from mzarc.validation.reports.report import Entry, Report

TITLE = "PDS Validate Tool Report"
PRODUCT_HEADING = "Product Level Validation Results"
PLACES = ("line", "column", "table", "record", "field", "array", "location")

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Text from a label or a file name, safe on one line of a terminal and in XML."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def url(path: str | os.PathLike[str]) -> str:
    return "file:" + quote(os.fsencode(path))


def sections(report: Report) -> list[tuple[str, list[Entry]]]:
    """Each heading with its entries."""
    found = [(PRODUCT_HEADING, [*report.products, *report.general])]
    if report.settings.rule in ("pds4.bundle", "pds4.collection"):
        found.append((f"PDS4 {report.settings.rule[5:].title()} Level Validation Results", report.checks))
    return found


def key_of(heading: str) -> str:
    return heading[0].lower() + heading[1:].replace(" ", "")


def split_findings(entry: Entry) -> tuple[list[Finding], dict[str, list[Finding]]]:
    """The findings about the entry itself, and those about each of its data files by URL."""
    own: list[Finding] = []
    data: dict[str, list[Finding]] = {}
    for finding in entry.findings:
        if entry.path == os.curdir or entry.file(finding) == entry.file():
            own.append(finding)
        else:
            data.setdefault(url(entry.file(finding)), []).append(finding)
    return own, data


def unlisted(entry: Entry) -> dict[str, int]:
    """How many messages of each code were counted but not kept."""
    left: Counter[str] = Counter()
    for (_, code), n in (entry.counts or {}).items():
        left[code] += n
    left.subtract(finding.code for finding in entry.findings)
    return dict(+left)


def tally(entries: Iterable[Entry]) -> dict[str, int]:
    statuses = Counter(entry.status for entry in entries)
    return {
        "passed": statuses["PASS"],
        "failed": statuses["FAIL"],
        "skipped": statuses["SKIP"],
        "total": statuses.total(),
    }


def configuration(report: Report) -> list[tuple[str, str, str]]:
    """Key, caption and value of each line."""
    return [
        ("version", "Version", f"mzarc {__version__}"),
        ("date", "Date", datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")),
        ("cliArgs", "CLI Arguments", " ".join(report.arguments)),
    ]


def parameters(report: Report) -> list[tuple[str, str, str]]:
    """Key, caption and value of each line that applies."""
    settings = report.settings
    extension = settings.label_extension
    lines: list[tuple[str, str, object]] = [
        ("targets", "Targets", _listed(report.targets)),
        ("ruleType", "Rule Type", settings.rule),
        ("userSpecifiedSchemas", "User Specified Schemas", _listed(settings.schema_files)),
        ("userSpecifiedCatalogs", "User Specified Catalogs", _listed(settings.catalogs)),
        ("userSpecifiedSchematrons", "User Specified Schematrons", _listed(settings.schematron_files)),
        ("severityLevel", "Severity Level", settings.level.name),
        ("recurseDirectories", "Recurse Directories", str(not settings.local).lower()),
        ("fileFiltersUsed", "File Filters Used", f"[*.{extension}, *.{extension.upper()}]"),
        ("checksumManifestFile", "Checksum Manifest File", settings.checksum_manifest),
        ("dataContentValidation", "Data Content Validation", "off" if settings.skip_content else "on"),
        ("productLevelValidation", "Product Level Validation", "off" if settings.skip_product_validation else "on"),
        ("maxErrors", "Max Errors", settings.max_errors),
        ("registeredContextsFile", "Registered Contexts File", settings.context_list),
        ("schemaFolder", "Schema Folder", settings.schema_folder),
        ("deliveryProfile", "Delivery Profile", "on" if settings.profile else None),
    ]
    return [(key, caption, str(value)) for key, caption, value in lines if value]


def _listed(paths: Iterable[os.PathLike[str]]) -> str:
    urls = ", ".join(url(os.path.join(path, "") if os.path.isdir(path) else path) for path in paths)
    return f"[{urls}]" if urls else ""
