"""Checks of any PDS4 label, collection or bundle. Names load on first use, so importing the package is cheap."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mzarc.validation.findings import Finding, Severity
    from mzarc.validation.integrity.checks import check_integrity
    from mzarc.validation.label.checks import check_label, check_labels, label_steps
    from mzarc.validation.reports.remedies import remedy
    from mzarc.validation.reports.report import Report
    from mzarc.validation.results import Facts, LabelResult
    from mzarc.validation.run import validate
    from mzarc.validation.settings import Settings, fingerprint

__all__ = [
    "Facts",
    "Finding",
    "LabelResult",
    "Report",
    "Settings",
    "Severity",
    "check_integrity",
    "check_label",
    "check_labels",
    "fingerprint",
    "label_steps",
    "remedy",
    "validate",
]

_MODULES = {
    "Facts": "results",
    "Finding": "findings",
    "LabelResult": "results",
    "Report": "reports.report",
    "Settings": "settings",
    "Severity": "findings",
    "check_integrity": "integrity.checks",
    "check_label": "label.checks",
    "check_labels": "label.checks",
    "fingerprint": "settings",
    "label_steps": "label.checks",
    "remedy": "reports.remedies",
    "validate": "run",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
