"""The five raw files, laid out as the one real file is: CR LF, and a comma at the end of the header only."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from mzarc.instruments.pitms.options import Options
from mzarc.instruments.pitms.products.fields import Field
from mzarc.instruments.pitms.products.raw import RAW_AUX, RAW_CAT, RAW_HK, RAW_SCI, RawKind
from mzarc.instruments.pitms.simulator.schedule import Slot, schedule
from mzarc.instruments.pitms.simulator.trap import PACKET_STARTS, Truth, measure, measure_untidily
from mzarc.stages import Simulation

Record = Mapping[str, Any]

_FIRST_COUNT = 49152


def simulate(simulation: Simulation[Options]) -> None:
    take = measure_untidily if simulation.untidy else measure
    for name, text in raw_texts([take(slot, simulation.seed) for slot in schedule(simulation.products)]).items():
        simulation.write(name, text)


def raw_texts(spectra: Sequence[Truth]) -> dict[str, str]:
    """The content of each raw file, by name."""
    auxiliary = [_auxiliary(truth, number) for number, truth in enumerate(spectra)]
    housekeeping = [_housekeeping(truth.slot, number) for number, truth in enumerate(spectra)]
    science = [packet for number, truth in enumerate(spectra) for packet in _science(truth, number)]
    whole = [
        {**state, **settings, "HISTOGRAM_DATA": _listed(truth.counts)}
        for truth, settings, state in zip(spectra, auxiliary, housekeeping, strict=True)
    ]
    minute = np.timedelta64(1, "m")
    minutes = sorted(
        {truth.slot.time.astype("datetime64[m]") + later * minute for truth in spectra for later in (0, 1)}
    )
    deck = [f"{time}:00Z,{deck_celsius(time):.2f}" for time in minutes]
    return {
        "PITMS_RAW_HK.csv": _table(RAW_HK, housekeeping),
        "PITMS_RAW_AUX.csv": _table(RAW_AUX, auxiliary),
        "PITMS_RAW_SCI.csv": _table(RAW_SCI, science, "HISTOGRAM_DATA"),
        "PITMS_RAW_CAT.csv": _table(RAW_CAT, whole, "HISTOGRAM_DATA"),
        "PITMS_RAW_DECKD.csv": _lines(["TIME,DECK_D_TEMPERATURE", *deck]),
    }


def deck_celsius(time: np.datetime64) -> float:
    return 5.0 + 20.0 * float(np.sin(time.astype("datetime64[s]").astype(np.int64) / 9000.0))


def _lines(lines: Iterable[str]) -> str:
    return "".join(f"{line}\r\n" for line in lines)


def _listed(counts: Any) -> str:
    return ",".join(map(str, counts.tolist()))


def _table(kind: RawKind, records: Sequence[Record], *more: str) -> str:
    names = [*(field.name for field in kind.fields), *more]
    usual = {field.name: _usual(field) for field in kind.fields}
    rows = (",".join(str(record.get(name, usual.get(name))) for name in names) for record in records)
    return _lines([",".join(names) + ",", *rows])


def _usual(field: Field) -> Any:
    """A plain value for a field that the simulation does not model."""
    if field.choices:
        return "FALSE" if "FALSE" in field.choices else field.choices[0]
    if field.kind == "real":
        return f"{np.mean(field.limits or 0.0):.6f}"
    return "00A1" if field.kind == "hex" else 0


def _packet(time: np.datetime64, identifier: int, count: int, length: int) -> dict[str, Any]:
    return {
        "TIME": f"{time}Z",
        "PITMS_PACKET_ID": identifier,
        "PACKET_COUNT": _FIRST_COUNT + count,
        "PACKET_LENGTH": length,
        "TIME_IN_SECONDS": int(time.astype("datetime64[s]").astype(np.int64)) % 86400,
        "FRACTIONS_OF_SECONDS": count * 445 % 1000,
    }


def _auxiliary(truth: Truth, number: int) -> Record:
    volts = 2.102783
    gradient = (truth.final_scaling - truth.start_scaling) / (133 * volts)
    ramp = {
        "OPERATING_FREQUENCY": 592000,
        "VOLTS_PER_AMU": volts,
        "DAC_SCALING_GRADIENT": f"{gradient:.6f}",
        "DAC_SCALING_INTERCEPT": f"{truth.start_scaling - 2 * volts * gradient:.6f}",
    }
    return {
        **_packet(truth.slot.time, 1, number, 193),
        **ramp,
        **{f"CALCULATED_{name}": value for name, value in ramp.items()},
        "START_SCALING": f"{truth.start_scaling:.6f}",
        "FINAL_SCALING": f"{truth.final_scaling:.6f}",
        "CALIBRATION_APPLIED": 3 if truth.slot.step else 0,
        "SCIENCE_SEQUENCE_NUMBER": truth.slot.sequence,
        "SCAN_FUNCTION_NUMBER": truth.slot.scan_function,
    }


def _housekeeping(slot: Slot, number: int) -> Record:
    return {
        **_packet(slot.time - np.timedelta64(2, "s"), 385, number, 241),
        **dict.fromkeys(("HV_ON", "INITIALISATION_OK"), "TRUE"),
        "HOUSEKEEPING_PACKET_COUNT": number,
        "UART_STATUS": "OK",
        "STATE": "ACQUISITION",
        "SEQUENCE": slot.sequence,
        "SCIENCE_STATE_MACHINE_STATE": "SCAN_LOOP",
        "LAST_TC_TYPE": "PITMS_ACQUISITION",
        "INSTRUMENT_TIMELINE_ID": slot.experiment,
        "ITMS_TEMPERATURE": f"{28.0 + 1.1 * slot.step:.2f}",
        "ADSORBER_TEMPERATURE": f"{24.0 + 0.5 * slot.step:.2f}",
        "ION_TRAP_EMISSION_CURRENT": "75.0",
    }


def _science(truth: Truth, number: int) -> Iterable[Record]:
    for part, (first, stop) in enumerate(pairwise(PACKET_STARTS)):
        yield {
            **_packet(truth.slot.time, _FIRST_COUNT + 6 * number, 6 * number + part, 2 * (stop - first) + 13),
            "BINS_PRESENT": f"{first}-{stop - 1}",
            "SCAN_FUNCTION_NUMBER": truth.slot.scan_function,
            "HISTOGRAM_DATA": _listed(truth.counts[first:stop]),
        }
