from itertools import pairwise

import numpy as np
import pytest

from mzarc.instruments.pitms.reading.packets import Packet, group_packets, join_packets, match_records, places_of

STARTS = (0, 342, 684, 1026, 1368, 1710, 2048)
SPECTRA = [np.arange(2048) + 3000 * number + 1 for number in range(3)]
LABELS = {
    "range": lambda part, first, stop: f"{first}-{stop - 1}",
    "range from 1": lambda part, first, stop: f"[{first + 1}..{stop}]",
    "first bin": lambda part, first, stop: str(first),
    "packet": lambda part, first, stop: str(part),
    "packet from 1": lambda part, first, stop: f"{part + 1} of 6",
    "count": lambda part, first, stop: str(stop - first),
}


def assemble(label, absent=(), first_count=False, counted=True):
    """Three spectra of one scan function, with the file's rows in reverse and one packet sent twice."""
    rows = [
        (
            label(part, first, stop),
            Packet(
                37.0 * n + part,
                1,
                counts[first:stop],
                50 + 6 * n + part if counted else None,
                50 + 6 * n if first_count else 7,
            ),
        )
        for n, counts in enumerate(SPECTRA)
        for part, (first, stop) in enumerate(pairwise(STARTS))
        if (n, part) not in absent
    ][::-1]
    rows += rows[:counted]
    meaning, places = places_of([text for text, _ in rows], [len(packet.counts) for _, packet in rows], "auto")
    packets = [packet._replace(place=place) for (_, packet), place in zip(rows, places, strict=True)]
    return join_packets(group_packets(packets, 20.0), meaning)


@pytest.mark.parametrize("label", LABELS)
@pytest.mark.parametrize("first_count", [False, True])
def test_absent_packets_leave_lost_bins_in_the_right_place(label, first_count):
    expected = np.array(SPECTRA)
    expected[0, :342] = expected[0, 1026:1368] = expected[2, 1710:] = 65535
    assert np.array_equal(assemble(LABELS[label], {(0, 0), (0, 3), (2, 5)}, first_count), expected)


def test_packets_that_cannot_be_placed_are_never_guessed():
    first, second, _ = assemble(LABELS["count"], {(0, 2)}, counted=False)
    assert "only 5 of its 6 packets" in str(first)
    assert np.array_equal(second, SPECTRA[1])
    assert "overlap" in str(assemble(lambda part, first, stop: f"{part * 300}-{part * 300 + 341}")[0])
    with pytest.raises(ValueError, match="'all' cannot be read as 'range'"):
        places_of(["all"], [342], "range")


@pytest.mark.parametrize("lag", [0, 3, -3, 33, -33])
def test_aux_records_are_paired_whether_early_or_late(lag):
    records = [(37.0 * number, function) for number, function in enumerate([1, 4, 1, 5, 1, 1, 1, 1])]
    spectra = [(time + lag, function) for time, function in records]
    assert match_records(spectra, records, 60.0) == {number: number for number in range(8)}
