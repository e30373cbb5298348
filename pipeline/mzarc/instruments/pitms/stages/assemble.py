"""PITMS_RAW_CAT from the packets, where the ground software's own is not at hand."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from mzarc.errors import InputError
from mzarc.instruments.pitms.options import Options
from mzarc.instruments.pitms.products.fields import HISTOGRAM, NO_BIN
from mzarc.instruments.pitms.products.raw import FROM_AUX, FROM_HK, RAW_AUX, RAW_CAT, RAW_HK, RAW_SCI
from mzarc.instruments.pitms.products.times import seconds, stamp
from mzarc.instruments.pitms.reading.columns import Columns, take_rows
from mzarc.instruments.pitms.reading.packets import (
    Packet,
    group_packets,
    join_packets,
    match_records,
    nearest_time,
    places_of,
)
from mzarc.instruments.pitms.stages.raw import raw_files, raw_product
from mzarc.stages import Context, Output, Plan, Stage, Task

Records = Mapping[str, Any]

_REMEDY = "Correct the file, or the settings under [options.packets]."
_DESCRIPTION = (
    "Assembled from the science packets. TIME and the settings of the ramp are those of the spectrum's auxiliary "
    "record, and the housekeeping values those of the record nearest in time."
)


class Assemble(Stage[Options]):
    """Join the six science packets of each spectrum, and add its auxiliary record and the nearest housekeeping."""

    name = "assemble"
    products = (RAW_CAT.type,)

    def plan(self, plan: Plan[Options]) -> Iterable[Task]:
        if raw_files(plan, RAW_CAT):
            return []
        science, auxiliary = plan.built(RAW_SCI.type), plan.built(RAW_AUX.type)
        if not (science and auxiliary):
            plan.note(f"No spectrum is calibrated: that needs {RAW_CAT.name}, or {RAW_SCI.name} with {RAW_AUX.name}.")
            return []
        return [Task(RAW_CAT.name, inputs=[*science, *auxiliary, *plan.built(RAW_HK.type)])]

    def run(self, task: Task, context: Context[Options]) -> Iterable[Output]:
        science, auxiliary, *housekeeping = (context.payload(input) for input in task.inputs)
        spectra = _spectra(science, auxiliary, context)
        if not spectra:
            raise InputError(RAW_SCI.name, "no spectrum could be assembled from it", remedy=_REMEDY)
        rows = np.array(sorted(spectra, key=lambda row: auxiliary["TIME"][row]))
        columns = take_rows(auxiliary, (RAW_CAT.fields[0], *FROM_AUX), rows, np.zeros(len(rows), bool))
        for records in housekeeping:
            columns += _housekeeping(records, seconds(auxiliary["TIME"])[rows], context)
        counts = np.array([spectra[row] for row in rows])
        yield raw_product(RAW_CAT, columns, counts, _DESCRIPTION, lambda _: None)


def _spectra(science: Records, auxiliary: Records, context: Context[Options]) -> dict[int, Any]:
    """The counts of each spectrum, by the row of its auxiliary record."""
    settings = context.options.packets
    counts = [row[row != NO_BIN] for row in science[HISTOGRAM]]
    try:
        meaning, places = places_of(science["BINS_PRESENT"], list(map(len, counts)), settings.bins_present)
    except ValueError as error:
        raise InputError(RAW_SCI.name, str(error), remedy=_REMEDY) from None
    context.parameter("BINS_PRESENT read as", meaning)
    names = ("SCAN_FUNCTION_NUMBER", "PACKET_COUNT", "PITMS_PACKET_ID")
    function, count, first = (science[name].tolist() if name in science else [None] * len(counts) for name in names)
    groups = group_packets(
        list(map(Packet, seconds(science["TIME"]), function, counts, count, first, places)), settings.packet_gap
    )
    records = list(zip(seconds(auxiliary["TIME"]), np.ma.filled(auxiliary[names[0]], -1).tolist(), strict=True))
    rows = match_records([(group[0].time, group[0].scan_function) for group in groups], records, settings.aux_gap)
    spectra = {}
    for at, (group, spectrum) in enumerate(zip(groups, join_packets(groups, meaning), strict=True)):
        name = stamp(auxiliary["TIME"][rows[at]] if at in rows else int(group[0].time))
        if at in rows and not isinstance(spectrum, ValueError):
            spectra[rows[at]] = spectrum
            continue
        cause = str(spectrum) if at in rows else f"{RAW_AUX.name} has no record of its scan function near that time"
        context.fail(f"PITMS_CAL_{name}", InputError(RAW_SCI.name, cause, place=f"spectrum {name}", remedy=_REMEDY))
    for row in sorted(set(range(len(records))) - set(rows.values())):
        context.note(f"Spectrum {stamp(auxiliary['TIME'][row])} has an auxiliary record but no science packet.")
    return spectra


def _housekeeping(records: Records, times: Any, context: Context[Options]) -> Columns:
    order = np.argsort(records["TIME"], kind="stable")
    known = seconds(records["TIME"])[order]
    nearest = np.array([nearest_time(known, time) for time in times])
    far = np.abs(known[nearest] - times) > context.options.packets.hk_gap
    if far.any():
        context.note(f"Spectra with no housekeeping within hk_gap, and so no experiment or temperature: {far.sum()}.")
    return take_rows(records, FROM_HK, order[nearest], far)
