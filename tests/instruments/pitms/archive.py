"""Building small PITMS bundles, and reading them back as their users would."""

import numpy as np
import pds4_tools

import mzarc
from mzarc.instruments.pitms.simulator.files import raw_texts
from mzarc.instruments.pitms.simulator.schedule import schedule
from mzarc.instruments.pitms.simulator.trap import measure


def flight(seed, *numbers):
    """Some of the flight's 80 spectra, by their place in Table 4, or all."""
    slots = schedule(None)
    return [measure(slots[number], seed) for number in numbers or range(len(slots))]


def recipe_with(folder, spectra, kinds=("HK", "AUX", "SCI", "CAT", "DECKD")):
    mzarc.init(folder, "pitms")
    (folder / "raw").mkdir(exist_ok=True)
    for name, text in raw_texts(spectra).items():
        if name.removeprefix("PITMS_RAW_").removesuffix(".csv") in kinds:
            (folder / "raw" / name).write_bytes(text.encode())
    return folder


def edit(path, old, new):
    content = path.read_bytes()
    assert old.encode() in content
    path.write_bytes(content.replace(old.encode(), new.encode()))


def stamp(truth):
    return str(truth.slot.time).replace(":", "-") + "Z"


def table(bundle, name):
    """A product's table, by column name."""
    (label,) = bundle.glob(f"*/{name}.xml")
    found = pds4_tools.read(str(label), quiet=True, lazy_load=True)[-1]
    return {field.meta_data["name"]: np.asarray(field) for field in found.fields}


def rows(bundle, name):
    columns = table(bundle, name)
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def measured_bins(truth, variables, count):
    """The bins that a calibrated spectrum's rows stand for. The simulator makes no zero in a measurement phase."""
    bins = np.arange(variables["START_BIN"], 2048)
    return bins[(truth.counts[bins] != 65535) & (truth.counts[bins] != 0)][:count]
