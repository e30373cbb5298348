"""The HTML report of a build."""

from mzarc._version import __version__
from mzarc.builder.result import BuildResult
from mzarc.builder.workspace import Workspace
from mzarc.builder.writing import disk
from mzarc.report.kept_comparison import current_comparison, discard_earlier_review
from mzarc.report.page import render_page
from mzarc.report.products import LAYOUT, write_products
from mzarc.report.shards import ShardFolder
from mzarc.resources import shipped


def write_report(workspace: Workspace, result: BuildResult) -> None:
    """Bring OUT/report up to date with the workspace's last build, whatever state it is in."""
    discard_earlier_review(workspace, result)
    folder = result.report.parent
    key = f"{__version__} {LAYOUT}"
    shards = ShardFolder(folder / "data", result.out / ".state" / "report.json", key)
    contents = write_products(workspace, result, shards)
    for asset in (shipped("templates") / "report").iterdir():
        if asset.suffix in (".css", ".js"):
            disk.write(f"{folder}/{asset.name}", asset.read_bytes())
    disk.write(f"{result.report}", render_page(workspace, result, contents, current_comparison(workspace, result)))
    shards.finish()
