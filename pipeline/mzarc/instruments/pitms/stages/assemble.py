"""PITMS_RAW_CAT from the packets, where the ground software's own is not at hand."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from mzarc.errors import InputError
from mzarc.instruments.pitms.notices import SPECTRA_LACKING
from mzarc.instruments.pitms.options import Options
from mzarc.instruments.pitms.products.fields import HISTOGRAM, NO_BIN
from mzarc.instruments.pitms.products.raw import FROM_AUX, FROM_HK, RAW_AUX, RAW_CAT, RAW_HK, RAW_SCI
from mzarc.instruments.pitms.products.times import seconds, stamp
from mzarc.instruments.pitms.reading.columns import Columns, joined, take_rows
from mzarc.instruments.pitms.reading.packets import (
    Packet,
    group_packets,
    join_packets,
    match_records,
    nearest_time,
    places_of,
)
from mzarc.instruments.pitms.stages.parts import raw_files, span_of
from mzarc.instruments.pitms.stages.raw import raw_product
from mzarc.notices.products import NOT_BUILT
from mzarc.notices.science import NOT_DERIVED
from mzarc.stages import Built, Context, Output, Plan, Stage, Task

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
        science, whole = plan.built(RAW_SCI.type), plan.built(RAW_CAT.type)
        files, gaps = raw_files(plan, RAW_CAT), plan.options.packets
        if not (files or whole or (science and plan.built(RAW_AUX.type))):
            plan.note(
                f"No spectrum is calibrated: that needs {RAW_CAT.name}, or {RAW_SCI.name} with {RAW_AUX.name}.",
                NOT_BUILT,
            )
            return
        if len(files) > sum(not product.kept for product in whole):
            return
        is_only_pair = bool(files) and len(science) == 1
        for packets in (one for one in science if not one.kept and (is_only_pair or _near(whole, one, 0.0))):
            if not _spans(_near(whole, packets, gaps.aux_gap), packets, gaps.aux_gap + 5 * gaps.packet_gap):
                plan.note(f"It has packets beyond the times of {RAW_CAT.name}.", SPECTRA_LACKING, file=packets.name)
        if is_only_pair:
            return
        for packets in science:
            if packets.kept or _near(whole, packets, 0.0):
                continue
            if not (auxiliary := _at_hand(plan.built(RAW_AUX.type), packets, gaps.aux_gap)):
                plan.note(f"No spectrum of {packets.name} is calibrated: that needs their {RAW_AUX.name}.", NOT_BUILT)
                continue
            name = packets.name.replace(RAW_SCI.name, RAW_CAT.name)
            if any(product.name == name for product in whole):
                name = f"{RAW_CAT.name}_{stamp(packets.start)}"
            yield Task(name, inputs=[packets, *auxiliary, *_at_hand(plan.built(RAW_HK.type), packets, gaps.hk_gap)])

    def run(self, task: Task, context: Context[Options]) -> Iterable[Output]:
        science, auxiliary, housekeeping = (
            joined([context.payload(input) for input in task.inputs if input.type == kind.type.name])
            for kind in (RAW_SCI, RAW_AUX, RAW_HK)
        )
        spectra = _spectra(science, auxiliary, context)
        if not spectra:
            raise InputError(RAW_SCI.name, "no spectrum could be assembled from it", remedy=_REMEDY)
        rows = np.array(sorted(spectra, key=lambda row: auxiliary["TIME"][row]))
        columns = take_rows(auxiliary, (RAW_CAT.fields[0], *FROM_AUX), rows, np.zeros(len(rows), bool))
        if housekeeping:
            columns += _housekeeping(housekeeping, seconds(auxiliary["TIME"])[rows], context)
        counts = np.array([spectra[row] for row in rows])
        yield raw_product(RAW_CAT, task.name, columns, counts, _DESCRIPTION, lambda *_: None)


def _near(products: list[Built], packets: Built, gap: float) -> list[Built]:
    return [product for product in products if span_of(product).gap(span_of(packets)) <= gap]


def _spans(products: list[Built], packets: Built, gap: float) -> bool:
    """Return whether products reach from the first of the packets to the last, but for a gap at each end."""
    spans, (start, stop) = list(map(span_of, products)), span_of(packets)
    return any(span.start <= start + gap for span in spans) and any(span.stop >= stop - gap for span in spans)


def _at_hand(products: list[Built], packets: Built, gap: float) -> list[Built]:
    """Those near in time, or the only one. A kept one serves last, and the task then fails for want of its file."""
    near = _near(products, packets, gap)
    present = [product for product in (products if len(products) == 1 else near) if not product.kept]
    return present or near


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
        context.note(
            f"Spectrum {stamp(auxiliary['TIME'][row])} has an auxiliary record but no science packet.", NOT_BUILT
        )
    return spectra


def _housekeeping(records: Records, times: Any, context: Context[Options]) -> Columns:
    order = np.argsort(records["TIME"], kind="stable")
    known = seconds(records["TIME"])[order]
    nearest = np.array([nearest_time(known, time) for time in times])
    far = np.abs(known[nearest] - times) > context.options.packets.hk_gap
    if far.any():
        context.note(
            f"Spectra with no housekeeping within hk_gap, and so no experiment or temperature: {far.sum()}.",
            NOT_DERIVED,
        )
    return take_rows(records, FROM_HK, order[nearest], far)
