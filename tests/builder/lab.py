"""A finished recipe of plain tables, whose releases are no rehearsals, with a node that takes them in."""

import shutil

import mzarc
from tests.toy.project import edit, unpack

LID = "urn:nasa:pds:lab_counts"
RECIPE = f"""format_version = 1
instrument = "tables"
conventions = 3
keep_released = true
[bundle]
lid = "{LID}"
title = "Counts of a laboratory detector"
description = "Monthly counts."
date = 2026-01-01
authors = [{{ organization = "Detector team" }}]
curating_facility = "Detector laboratory"
[context]
investigation = {{ lid = "urn:nasa:pds:context:investigation:individual.none", name = "No Specific Investigation", \
type = "Individual Investigation" }}
instrument = {{ name = "Detector" }}
targets = [{{ lid = "urn:nasa:pds:context:target:calibrator.unk", name = "Unknown", type = "Calibrator" }}]
[delivery]
strict = false
[options.tables.counts]
title = "Counts"
description = "Counts in time."
files = ["*.csv"]
columns = [
  {{ name = "TIME", type = "utc", decimals = 0, description = "Time." }},
  {{ name = "COUNTS", type = "integer", format = "%d", description = "Counts." }},
]
"""


def asked(result):
    """Return the code and the file of each open question."""
    return [(question.code, question.file) for question in result.questions]


class Lab:
    def __init__(self, folder, schemas):
        self.folder, self.node, self.schemas = folder / "lab", folder / "node", schemas
        self.raw, self.out, self.toml = self.folder / "raw", self.folder / "out", self.folder / "bundle.toml"
        self.raw.mkdir(parents=True)
        self.node.mkdir()
        self.toml.write_text(RECIPE)

    def put(self, name, *days, counts=1):
        """Write a raw file with a row for each day, which is a date, or a month and a day of 2026."""
        dates = (day if len(day) == 10 else f"2026-{day}" for day in days)
        return self.write(name, "TIME,COUNTS\n" + "".join(f"{date}T00:00:00Z,{counts}\n" for date in dates))

    def write(self, name, text):
        (path := self.raw / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        return path

    def move(self, name, to):
        (self.raw / to).parent.mkdir(parents=True, exist_ok=True)
        (self.raw / name).rename(self.raw / to)

    def clear(self):
        shutil.rmtree(self.raw)
        self.raw.mkdir()

    def add(self, text):
        self.toml.write_text(f"{self.toml.read_text()}\n{text}\n")

    def edit(self, old, new):
        edit(self.toml, old, new)

    def build(self, **options):
        return mzarc.build(self.folder, jobs=1, schemas=self.schemas, **options)

    def release(self, **options):
        return mzarc.release(self.folder, note="A month.", date="2026-12-01", jobs=1, schemas=self.schemas, **options)

    def status(self):
        return mzarc.status(self.folder, schemas=self.schemas)

    def deliver(self, result):
        """Do as the notes tell the node."""
        for listed in (path for path in result.files if path.name.endswith("_remove.txt")):
            for name in listed.read_text().splitlines():
                (self.node / name).unlink()
        unpack(result.package, self.node)
        return result

    def members(self):
        inventories = (self.out / "bundle").glob("data*/collection_*.csv")
        return sorted(row.partition(f"{LID}:")[2] for path in inventories for row in path.read_text().split())
