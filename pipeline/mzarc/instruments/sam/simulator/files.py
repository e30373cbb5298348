"""Simulated runs as level 1A files, with their labels and experiment files."""

import json
from typing import Any

import numpy as np

from mzarc.instruments.sam.simulator import runs
from mzarc.instruments.sam.simulator.faults import Faults, draw_faults
from mzarc.instruments.sam.simulator.runs import Sequencer
from mzarc.pds3_writer import detached_label
from mzarc.stages import Simulation

_CLOCK = 404_000_000.0
_EPOCH = np.datetime64("2012-10-20T10:00:00", "ms")
"""The UTC of `_CLOCK`. Like everything here, it is made up."""
_SOL = 88_775


def simulate(simulation: Simulation[Any]) -> None:
    def start(number: int, detector: str = "EM1") -> Sequencer:
        random = np.random.default_rng([simulation.seed % 2**63, number])
        faults = draw_faults(random) if simulation.untidy else Faults()
        return Sequencer(random, detector, _CLOCK + number * _SOL, faults=faults)

    if simulation.products is not None:
        for number in range(simulation.products):
            _write(simulation, number, "adir", runs.single(start(number), runs.MARS, 2.6e6, 48))
        return
    _write(simulation, 0, "adir", runs.direct(start(0), runs.MARS, scale=0.1, last=50))
    _write(simulation, 1, "ange", runs.enrichment(start(1, "EM2"), 60), "enrichment = true")
    _write(simulation, 2, "cgas", runs.single(start(2), runs.EQUIMOLAR, 2.4e6, 120), '[calibration]\ngas = "equimolar"')
    _write(simulation, 3, "cgas", runs.detector_ramp(start(3), 400), "[calibration]\nisotope_pair = [44, 45]")


def flight_table(run: Sequencer) -> str:
    rows = zip(*(column.tolist() for column in run.readings()), strict=True)
    return "TIME,AMU,COUNTS PER SECOND\r\n" + "".join(f"{t:.2f},{amu:.1f},{rate:.2f}\r\n" for t, amu, rate in rows)


def experiment_file(run: Sequencer, more: str = "") -> str:
    tables = (
        "\n".join(["[[region]]", *(f"{key} = {json.dumps(value)}" for key, value in region.items())])
        for region in run.regions
    )
    return "\n\n".join(filter(None, [f'detector = "{run.detector}"', more, *tables])) + "\n"


def _write(simulation: Simulation[Any], number: int, kind: str, run: Sequencer, more: str = "") -> None:
    """Experiment numbers start at 90000, far from the real ones."""
    experiment = f"{(90_000 + number) % 100_000:05d}"
    prefix = f"sm{experiment}f{(73 + number + number // 100_000) % 10_000:04d}rdr1a_{kind}_qms"
    stem, folder = f"{prefix}_massxxx_1", f"eid{experiment}/level1a"
    start, stop = (_EPOCH + np.timedelta64(round((time - _CLOCK) * 1e3), "ms") for time in run.readings()[0][[0, -1]])
    label = {
        "DATA_SET_ID": "SIMULATED-SAM-QMS-L1A",
        "PRODUCT_ID": f"{prefix}_xxxxxxx_1".upper(),
        "START_TIME": start,
        "STOP_TIME": stop,
        "^TABLE": (f"{stem}.tab".upper(), 2),
    }
    simulation.write(f"{folder}/{stem}.tab", flight_table(run))
    simulation.write(f"{folder}/{prefix}_xxxxxxx_1.lbl", detached_label(label))
    simulation.write_recipe(f"experiments/{stem}.toml", experiment_file(run, more))
