"""Fields at their places in a record, gathered into the groups that PDS4 allows.

PDS4 lists fields in the order of their bytes, lets none overlap, and counts a group as whole repetitions.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from mzarc.notices import Notice
from mzarc.notices.pds3 import DESCRIBED_OTHERWISE
from mzarc.tables.layout import FieldLayout, GroupLayout

Member = FieldLayout | GroupLayout


class Repeat(NamedTuple):
    """A CONTAINER, or the ITEMS of a column. `start` is the offset of its first repetition in the record."""

    name: str
    description: str
    start: int
    times: int
    stride: int


class Placed(NamedTuple):
    field: FieldLayout
    offset: int
    """Of its first instance, in the record."""
    repeats: tuple[Repeat, ...] = ()
    """Outermost first."""

    @property
    def end(self) -> int:
        return self.offset + self.field.length + sum((repeat.times - 1) * repeat.stride for repeat in self.repeats)


class Overlap(ValueError):
    """Two fields share bytes, and neither lies within the other."""


class Record:
    """`spare` is the data type of a field for bytes that mean nothing."""

    def __init__(self, spare: str, remarks: list[Notice]) -> None:
        self._spare, self._remarks = spare, remarks

    def members(self, fields: Sequence[Placed], free: int, end: int) -> list[Member]:
        """What lies between two offsets, located from the start of the record."""
        bundles = _apart(_bundles(fields), self._remarks)
        found: list[Member] = []
        for bundle, following in zip(bundles, [*bundles[1:], None], strict=True):
            if bundle[0].repeats:
                found += self._group(bundle, free, _span(following)[0] if following else end)
            else:
                found.append(bundle[0].field._replace(location=bundle[0].offset + 1))
            free = _end(found[-1])
        return found

    def _group(self, bundle: Sequence[Placed], free: int, end: int) -> list[Member]:
        """NASA's validator wants a repetition to end with a field, so the room between two goes before it if it can."""
        repeat = bundle[0].repeats[0]
        inner = [one._replace(repeats=one.repeats[1:]) for one in bundle]
        if repeat.times == 1:
            within = self.members(inner, free, end)
            begin = within[0].location - 1
            stride = _end(within[-1]) - begin
        else:
            begin, stride = max(_span(inner)[1] - repeat.stride, free), repeat.stride
            if begin > _span(inner)[0] or begin + repeat.times * stride > end:
                self._remarks.append(
                    DESCRIBED_OTHERWISE.notice(
                        f"The repetitions of {repeat.name} fit no PDS4 group, and are numbered fields"
                    )
                )
                return self.members(list(_unrolled(inner, repeat)), free, end)
            within = self.members(inner, begin, begin + stride)
            if rest := begin + stride - _end(within[-1]):
                about = "The bytes between two repetitions, which belong to no column."
                within.append(FieldLayout("Spare", about, self._spare, rest, location=_end(within[-1]) + 1))
        located = tuple(member._replace(location=member.location - begin) for member in within)
        length = repeat.times * stride
        return [GroupLayout(repeat.name, repeat.description, repeat.times, located, 0, begin + 1, length)]


def _end(member: Member) -> int:
    return member.location - 1 + member.length


def _span(bundle: Sequence[Placed]) -> tuple[int, int]:
    return min(one.offset for one in bundle), max(one.end for one in bundle)


def _bundles(fields: Sequence[Placed]) -> list[list[Placed]]:
    """Lone fields, and those of one outermost repeat, by offset and with the wider first."""
    keyed = groupby(enumerate(fields), lambda pair: pair[1].repeats[0] if pair[1].repeats else pair[0])
    bundles = [[one for _, one in pairs] for _, pairs in keyed]
    return sorted(bundles, key=lambda bundle: (_span(bundle)[0], -_span(bundle)[1]))


def _apart(bundles: list[list[Placed]], remarks: list[Notice]) -> list[list[Placed]]:
    kept: list[list[Placed]] = []
    for index, bundle in enumerate(bundles):
        if not kept or _span(bundle)[0] >= _span(kept[-1])[1]:
            kept.append(bundle)
            continue
        one, other = kept[-1][0], bundle[0]
        if _alternate(one, other):
            shared = one.repeats[0]._replace(name=f"{one.repeats[0].name}, {other.repeats[0].name}"[:250])
            kept[-1] = [field._replace(repeats=(shared, *field.repeats[1:])) for field in (*kept[-1], *bundle)]
        elif one.repeats or other.repeats:
            opened = kept.pop() if one.repeats else bundle
            rest = [*kept, *bundles[index + (not one.repeats) :]]
            repeat = opened[0].repeats[0]
            if repeat.times > 1:
                remarks.append(
                    DESCRIBED_OTHERWISE.notice(
                        f"The repetitions of {repeat.name} lie among other columns, and are numbered fields"
                    )
                )
            inner = _unrolled([field._replace(repeats=field.repeats[1:]) for field in opened], repeat)
            return _apart(_bundles([*(field for group in rest for field in group), *inner]), remarks)
        elif other.end <= one.end:
            place = f"bytes {other.offset - one.offset + 1} to {other.end - one.offset} of {one.field.name}"
            remarks.append(
                DESCRIBED_OTHERWISE.notice(
                    f"{other.field.name} is not listed, since PDS4 lets no fields overlap: it is {place}"
                )
            )
        else:
            raise Overlap(f"the columns {one.field.name} and {other.field.name} overlap at byte {other.offset + 1}")
    return kept


def _alternate(one: Placed, other: Placed) -> bool:
    """Whether the repetitions of two columns take turns, as those of one group would."""
    if not (one.repeats and other.repeats):
        return False
    first, second = one.repeats[0], other.repeats[0]
    alike = (first.times, first.stride) == (second.times, second.stride) and first.times > 1
    return alike and other._replace(repeats=other.repeats[1:]).end <= one.offset + first.stride


def _unrolled(inner: Sequence[Placed], repeat: Repeat) -> Iterator[Placed]:
    for number in range(repeat.times):
        shift = number * repeat.stride
        for one in inner:
            name = f"{one.field.name}_{number + 1}" if repeat.times > 1 else one.field.name
            repeats = tuple(deeper._replace(start=deeper.start + shift) for deeper in one.repeats)
            yield Placed(one.field._replace(name=name), one.offset + shift, repeats)
