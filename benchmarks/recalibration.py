"""Measures the comparison of a recalibration: `python -m benchmarks.recalibration [BUILT [SUMMED]]`.

BUILT small products are built, released, recalibrated and compared in earnest, on one core. The comparisons of the
first of them then stand, under other names and times, for SUMMED products, whose pages are written and opened.
"""

import resource
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import cycle, islice
from pathlib import Path

import numpy as np

from mzarc.archive.ledger.entries import Release
from mzarc.builder.command import Command
from mzarc.builder.delivering.released_files import scratch
from mzarc.builder.delivering.revised_products import Revised, RevisedProducts
from mzarc.builder.workspace import open_workspace
from mzarc.report.comparison import write_summary
from mzarc.report.examining import Examined, examine
from mzarc.report.review import write_review
from mzarc.report.summary import Summary
from mzarc.validation.settings import default_folder
from tests.report.browser import open_browser
from tests.report.synthetic import Synthetic
from tests.toy.project import Toy

_ROWS, _SAMPLES = 10, 200


@contextmanager
def _timed(what: str) -> Iterator[None]:
    start, before = time.perf_counter(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    yield
    grown = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1e3
    print(f"{what}: {time.perf_counter() - start:.2f} s, and the peak of memory rose by {grown:.0f} MB", flush=True)


def _in_earnest(folder: Path, count: int) -> list[tuple[Revised, Examined]]:
    toy, random = Toy(folder, default_folder(), runs=()), np.random.default_rng(0)
    for number in range(count):
        toy.put(f"run_dark_{number}", random.integers(10, 10_000, _ROWS))
    toy.release()
    toy.set("dark", 3.0)
    with open_workspace(Command.of(folder, jobs=1)) as workspace:
        with _timed(f"Build {count:,} products again"):
            result = workspace.build()
        with _timed("Compare them, and write the page for the scientist"):
            write_review(workspace, result, Release(2, "2027-01-01", "", ""), page := folder / "review.html")
        print(f"That page has {page.stat().st_size / 1e3:.0f} kB.")
        with scratch(toy.out) as old:
            products = list(islice((one for one in RevisedProducts(workspace, old) if one.type == "rates"), _SAMPLES))
            return list(zip(products, examine({}, products), strict=True))


def _at_scale(folder: Path, samples: list[tuple[Revised, Examined]], count: int) -> None:
    session, summary = Synthetic(folder, count), Summary()
    with _timed(f"Sum up {count:,} comparisons, and write their overlays"):
        for (lid, output), (product, examined) in zip(session.catalogue.products.items(), cycle(samples)):
            summary.add(product._replace(lid=lid, start=output.start), examined)
        write_summary(session, session.result, summary)  # type: ignore[arg-type]
    report = session.write()
    overlays = sum(path.stat().st_size for path in report.parent.glob("comparison/*"))
    print(f"The report's page has {report.stat().st_size / 1e3:.0f} kB, and the overlays {overlays / 1e6:.0f} MB.")
    with open_browser(folder / "profile") as browser:
        with _timed("Open the report"):
            browser.open(report)
        with _timed("Show an overlay"):
            browser.click(".moved a")
            browser.wait("dialog[open] .overlay")
        with _timed("List all by the size of their change"):
            browser.click("[data-ranking]")
            browser.wait("#narrowed:not([hidden])")


def main(built: int = 2000, summed: int = 100_000) -> None:
    with tempfile.TemporaryDirectory(prefix="mzarc-bench-") as folder:
        _at_scale(Path(folder), _in_earnest(Path(folder, "toy"), built), summed)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
