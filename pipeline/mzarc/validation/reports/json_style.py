"""The JSON report, in the structure of NASA's."""

import json
from typing import Any

from mzarc.validation.findings import Finding
from mzarc.validation.reports import common
from mzarc.validation.reports.report import Entry, Report


def render(report: Report) -> str:
    document: dict[str, Any] = {
        "title": common.TITLE,
        "configuration": {key: value for key, _, value in common.configuration(report)},
        "parameters": {key: value for key, _, value in common.parameters(report)},
    }
    for heading, entries in common.sections(report):
        document[common.key_of(heading)] = [_entry(entry) for entry in entries]
    document["summary"] = {
        "totalProducts": len(report.products),
        "totalErrors": report.errors,
        "totalWarnings": report.warnings,
        "productValidation": {word: str(n) for word, n in common.tally(report.products).items()},
        "referentialIntegrity": {word: str(n) for word, n in common.tally(report.checks).items()},
        "messageTypes": [{"messageType": code, "total": str(n)} for code, n in report.codes.items()],
        "notChecked": report.not_checked,
        "provisional": report.provisional,
    }
    return json.dumps(document, indent=2) + "\n"


def _entry(entry: Entry) -> dict[str, Any]:
    own, data = common.split_findings(entry)
    unlisted = common.unlisted(entry)
    return {
        "status": entry.status,
        "label": common.url(entry.file()),
        "lidvid": entry.lidvid,
        "messages": list(map(_message, own)),
        "fragments": [],
        "dataContents": [{"dataFile": url, "messages": list(map(_message, found))} for url, found in data.items()],
        **({"unlistedMessages": unlisted} if unlisted else {}),
    }


def _message(finding: Finding) -> dict[str, Any]:
    place = {name: value for name in common.PLACES if (value := getattr(finding, name)) is not None}
    return {"severity": finding.severity.name, "type": finding.code, **place, "message": finding.message}
