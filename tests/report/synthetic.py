"""A session with any number of made-up products. Run as a module, it measures the report at mission scale."""

import hashlib
import sys
import tempfile
import time
import tracemalloc
from datetime import datetime, timedelta
from pathlib import Path
from types import SimpleNamespace

from mzarc.archive.changes.dependencies import Dependencies
from mzarc.archive.ledger.entries import Entry
from mzarc.archive.ledger.reading import Ledger
from mzarc.archive.products.collections import Member
from mzarc.builder.cache.records import TaskOutput
from mzarc.builder.result import BuildResult
from mzarc.pds4.model import Modification, Provenance
from mzarc.report import write_report
from tests.report.browser import open_browser

BUNDLE = "urn:nasa:pds:synthetic"
START = datetime(2014, 8, 1)


class Synthetic:
    """Product N is N x 10 minutes after the first, and every tenth is flagged. `read` lists the entries asked for."""

    def __init__(self, folder, count):
        self.raw, self.command = folder / "raw", SimpleNamespace(recipe=folder)
        self.recipe = SimpleNamespace(file=SimpleNamespace(bundle=SimpleNamespace(lid=BUNDLE, title="Synthetic")))
        self.ledger = Ledger(folder / "releases")
        self.catalogue = SimpleNamespace(products={}, changes={}, untouched=set(), state=0)
        self.ran = set()
        self.result = BuildResult(folder / "out", self.raw, products=count, changed=count)
        self.read = []
        for number in range(count):
            self.put(number)

    def put(self, number, edition=0):
        name, start = f"scan_{number:06}", (START + number * timedelta(minutes=10)).isoformat(timespec="microseconds")
        lid, md5 = f"{BUNDLE}:data:{name}", hashlib.md5(f"{number} {edition}".encode()).hexdigest()
        summary = {"quality": "good" if number % 10 else "LOW_SIGNAL+POOR_FIT", "edition": edition}
        member = Member(lid, "1.0", "added", start, start, (), (), ())
        made = TaskOutput("scan", name, name, summary, start, start, md5, label_md5=md5, member=member)
        self.catalogue.products[lid] = made
        return lid

    def entries(self, lids):
        for lid in lids:
            self.read.append(lid)
            made = self.catalogue.products[lid]
            name, md5 = made.name, made.label_md5
            constants = tuple((f"detector.constant_{n}", f"{n}.2345 ns") for n in range(20))
            provenance = Provenance(parameters=constants, stage="scan")
            made_from = Dependencies({"file": {f"raw/{name}.dat": {"checksum": md5}}})
            title = f"Spectrum {name} of edition {made.summary['edition']}"
            files, history = (f"data/{name}.xml", md5, f"data/{name}.csv", md5), (Modification("1.0", "2026", "New."),)
            yield Entry(lid, "1.0", *files, "observational", title, "2026", history, provenance, made_from)

    def write(self):
        self.read.clear()
        write_report(self, self.result)
        return self.result.report


def _timed(what, work, clock=time.process_time):
    start = clock()
    work()
    print(f"{what}: {clock() - start:.3f} s")


def main(count):
    with tempfile.TemporaryDirectory() as folder:
        session = Synthetic(Path(folder), count)
        _timed("first report, CPU", session.write)
        _timed("nothing changed, CPU", session.write)
        for number in range(0, count, 100):
            session.put(number, edition=1)
        _timed("1% changed, CPU", session.write)
        (session.result.out / ".state" / "report.json").unlink()
        tracemalloc.start()
        session.write()
        print(f"peak memory of a first report: {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")
        tracemalloc.stop()
        with open_browser(Path(folder, "profile")) as browser:
            _timed("open", lambda: browser.open(session.result.report), time.perf_counter)
            for number in (count // 2, count - 1):
                _timed("search", lambda n=number: browser.search(f"scan_{n:06}"), time.perf_counter)
            _timed("product", lambda: (browser.click("#list a"), browser.wait("dialog[open]")), time.perf_counter)


if __name__ == "__main__":
    main(int(sys.argv[1]))
