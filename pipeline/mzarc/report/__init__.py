"""The HTML report of a build."""

from mzarc.builder.result import BuildResult
from mzarc.builder.session import Session


def write_report(session: Session, result: BuildResult) -> None:
    result.report.parent.mkdir(exist_ok=True)
