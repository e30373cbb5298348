"""Putting science packets together into spectra. What BINS_PRESENT holds is not documented, so the recipe says."""

import re
from bisect import bisect_left
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mzarc.instruments.pitms.products.fields import BINS, LOST

PACKETS = 6

_RANGE = re.compile(r"\D*(\d+)\s*(?:-|\u2013|:|\.\.+|_|to|\s)\s*(\d+)\D*", re.IGNORECASE)
_NUMBER = re.compile(r"\D*(\d+)(?:\.0*)?(?:\s*(?:/|of)\s*6)?\D*", re.IGNORECASE)


class Packet(NamedTuple):
    """`time` is in seconds. `place` is its first bin or its number from 0, or None where the file gives neither."""

    time: float
    scan_function: int
    counts: Any
    counter: int | None = None
    first_counter: int | None = None
    place: int | None = None


def places_of(labels: Sequence[str], lengths: Sequence[int], meaning: str) -> tuple[str, list[int | None]]:
    """What BINS_PRESENT means, and each packet's place by it. Raises ValueError for a text that does not fit."""
    if meaning == "auto" and _RANGE.fullmatch(labels[0]):
        meaning = "range"
    if meaning == "count":
        return meaning, [None] * len(labels)
    matches = [(_RANGE if meaning == "range" else _NUMBER).fullmatch(label) for label in labels]
    if None in matches:
        raise ValueError(f"BINS_PRESENT '{labels[matches.index(None)][:40]}' cannot be read as '{meaning}'")
    numbers = [int(match[1]) for match in matches if match]
    if meaning == "auto":
        counted = all(number in (0, BINS) or PACKETS < number <= max(lengths) for number in set(numbers))
        if len(set(numbers)) == 1 or (counted and len(set(numbers) - {0}) < 4):
            return "count", [None] * len(labels)
        meaning = "packet" if max(numbers) <= PACKETS else "first_bin"
    base = int(min(numbers) == 1)
    if meaning == "packet" and base and max(numbers) < PACKETS:
        raise ValueError("BINS_PRESENT does not show whether packets are numbered from 0 or from 1")
    if meaning == "range":
        base = base or int(min(numbers) > 0 and any(match and int(match[2]) == BINS for match in matches))
    return meaning, [number - base for number in numbers]


def group_packets(packets: Sequence[Packet], gap: float) -> list[list[Packet]]:
    """The packets of each spectrum. One that was sent twice counts once."""
    groups: list[list[Packet]] = []
    for packet in sorted(packets, key=lambda packet: (packet.time, packet.counter or 0)):
        group = groups[-1] if groups else []
        if any(_same(packet, other) for other in group):
            continue
        if (
            0 < len(group) < PACKETS
            and packet.scan_function == group[-1].scan_function
            and packet.time - group[-1].time <= gap
            and (packet.place is None or all(packet.place != other.place for other in group))
        ):
            group.append(packet)
        else:
            groups.append([packet])
    return groups


def _same(one: Packet, other: Packet) -> bool:
    marked = one.counter is not None or one.place is not None
    return marked and one._replace(counts=0) == other._replace(counts=0) and np.array_equal(one.counts, other.counts)


def join_packets(groups: list[list[Packet]], meaning: str) -> list[Any]:
    """Each group's 2048 counts, with LOST for absent packets; or a ValueError that says why there are none."""
    whole = [group for group in groups if len(group) == PACKETS]
    times = [group[0].time for group in whole]
    spectra: list[Any] = []
    for group in groups:
        model = whole[nearest_time(times, group[0].time)] if whole else []
        try:
            spectra.append(_join(group, _first_bins(group, meaning, group if len(group) == PACKETS else model)))
        except ValueError as error:
            spectra.append(error)
    return spectra


def _first_bins(group: list[Packet], meaning: str, model: list[Packet]) -> list[int]:
    """`model` is a spectrum with all its packets, which shows how long each is and how they are counted."""
    places = [packet.place or 0 for packet in group]
    if meaning in ("range", "first_bin"):
        return places
    lengths = [len(packet.counts) for packet in sorted(model, key=lambda packet: packet.place or 0)]
    if not BINS <= sum(lengths) < BINS + max(lengths, default=0):
        raise ValueError(f"no six packets show how the {BINS} bins are divided among them")
    if meaning == "count":
        places = list(range(PACKETS)) if group is model else _by_counter(group, model)
    if max(places) >= PACKETS:
        raise ValueError(f"a packet's number is beyond {PACKETS}")
    return [sum(lengths[:place]) for place in places]


def _by_counter(group: list[Packet], model: list[Packet]) -> list[int]:
    """The places of some packets of a spectrum, from their PACKET_COUNT."""
    counts = [packet.counter for packet in group if packet.counter is not None]
    first = model[0].counter
    if first is not None and [packet.counter for packet in model] == list(range(first, first + PACKETS)):
        start = group[0].first_counter if model[0].first_counter == first else None
        places = [(count - first) % PACKETS if start is None else count - start for count in counts]
        in_step = len({count - place for count, place in zip(counts, places, strict=True)}) == 1
        lengths = {place: len(packet.counts) for place, packet in enumerate(model)}
        if in_step and [lengths.get(place) for place in places] == [len(packet.counts) for packet in group]:
            return places
    raise ValueError(f"only {len(group)} of its {PACKETS} packets are there, and PACKET_COUNT does not show which")


def _join(group: list[Packet], first_bins: list[int]) -> Any:
    counts, filled = np.full(BINS, LOST, np.int32), np.zeros(BINS, bool)
    for packet, first in zip(group, first_bins, strict=True):
        inside, beyond = np.split(packet.counts, [max(BINS - first, 0)])
        if filled[first : first + len(inside)].any() or not np.isin(beyond, (0, LOST)).all():
            raise ValueError(f"its packets overlap, or run past bin {BINS - 1}")
        counts[first : first + len(inside)], filled[first : first + len(inside)] = inside, True
    return counts


def nearest_time(times: Sequence[float], time: float) -> int:
    """The place in `times`, which are in order, of the nearest; of two as near, the earlier."""
    after = bisect_left(times, time)
    return min(range(max(after - 1, 0), min(after + 1, len(times))), key=lambda at: abs(times[at] - time))


def match_records(
    spectra: Sequence[tuple[float, int]], records: Sequence[tuple[float, int]], gap: float
) -> dict[int, int]:
    """The AUX record of each spectrum that has one. Both are (time, scan function).

    Whether AUX is stamped with, before or after its spectrum is not documented: the rule that pairs most is taken.
    """
    by_function: dict[int, list[tuple[float, int]]] = {}
    for at, (time, function) in sorted(enumerate(records), key=lambda item: item[1]):
        by_function.setdefault(function, []).append((time, at))
    best: dict[int, int] = {}
    for earliest, latest in ((-gap, gap), (-gap, 0.0), (0.0, gap)):
        pairs = []
        for spectrum, (time, function) in enumerate(spectra):
            known = by_function.get(function, [])
            after = bisect_left(known, (time, -1))
            near = known[max(after - 1, 0) : after + 1]
            pairs += sorted((abs(when - time), spectrum, at) for when, at in near if earliest <= when - time <= latest)[
                :1
            ]
        taken = {record: spectrum for _, spectrum, record in sorted(pairs, reverse=True)}
        if len(taken) > len(best):
            best = {spectrum: record for record, spectrum in taken.items()}
    return best
