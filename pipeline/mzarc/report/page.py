"""The page itself. All that decides whether the bundle can be delivered is in it, and needs no script."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

import jinja2

from mzarc import validation
from mzarc._version import __version__
from mzarc.archive.changes.product_changes import figure, percent
from mzarc.builder.result import BuildResult
from mzarc.builder.workspace import Workspace
from mzarc.notices import grouped
from mzarc.report.compiled import CompiledTemplate
from mzarc.report.kept_comparison import KeptComparison
from mzarc.resources import shipped
from mzarc.validation.findings import Finding, Severity, severity_of

_MOST_SHOWN = 100


class Cause(NamedTuple):
    code: str
    severity: str
    total: int
    remedy: str
    findings: Sequence[Finding]


def render_page(
    workspace: Workspace, result: BuildResult, contents: Mapping[str, Any], comparison: KeptComparison | None
) -> bytes:
    bundle, releases = workspace.recipe.file.bundle, workspace.ledger.releases
    changes = Counter(workspace.catalogue.changes.values())
    settled = bool(releases) and not (result.changed or result.restates or result.faults)
    roots = {"raw": workspace.raw, "recipe": workspace.command.recipe}
    text = template(result.out, "index.html").render(
        bundle=bundle,
        result=result,
        verdict="released" if settled else "blocked" if result.obstacles else "ready",
        releases=releases,
        stale=list(map(result.described, result.stale)),
        changes=changes,
        comparison=comparison,
        causes=_causes(result),
        notices=grouped(result.notices),
        most=_MOST_SHOWN,
        version=__version__,
        contents={
            **contents,
            "bundle": bundle.lid,
            "released": bool(releases),
            "compared": comparison is not None,
            "roots": {name: _link(path, result.report.parent) for name, path in roots.items()},
        },
    )
    return text.encode(errors="backslashreplace")


def template(out: Path, name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(shipped("templates") / "report"),
        bytecode_cache=CompiledTemplate(out / ".state" / "report.template"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(url=_url, commands=_commands, number="{:,}".format, figure=figure, percent=percent)
    return environment.get_template(name)


def _commands(text: str) -> list[str]:
    """Plain text and commands of mzarc, in turn."""
    return re.split(r"`(mzarc [a-zA-Z -]+)`", text)


def _url(path: str) -> str:
    return quote(os.fsencode(path))


def _link(path: Path, start: Path) -> str:
    return f"./{_url(os.path.relpath(path, start))}"


def _causes(result: BuildResult) -> list[Cause]:
    """The gravest first, and then the commonest."""
    found: dict[str, list[Finding]] = defaultdict(list)
    for finding in result.findings:
        found[finding.code].append(finding)
    causes = []
    for code, count in result.counts.items():
        gravest = max((finding.severity for finding in found[code]), default=None)
        severity = severity_of(code) if gravest is None else gravest
        name = "error" if severity >= Severity.ERROR else severity.name.lower()
        causes.append(Cause(code, name, count, validation.remedy(code), found[code][:_MOST_SHOWN]))
    return sorted(causes, key=lambda cause: (cause.severity != "error", -cause.total, cause.code))
