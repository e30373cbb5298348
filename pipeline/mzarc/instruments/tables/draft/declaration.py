"""One kind of table as the lines of its declaration."""

from collections.abc import Iterator, Sequence

from mzarc.instruments.tables.descriptions import Described
from mzarc.instruments.tables.draft.dating import FILE_NAME
from mzarc.instruments.tables.draft.infer import Evidence
from mzarc.instruments.tables.draft.survey import Kind
from mzarc.instruments.tables.options import PATTERNS, TODO
from mzarc.readers.delimited.shape import Shape
from mzarc.readers.zones import zone_word
from mzarc.recipe.drafting import listed, quoted


def declaration(name: str, kind: Kind, patterns: Sequence[str], described: dict[str, Described]) -> Iterator[str]:
    """Yield the lines, and add to `described` the columns that columns.csv is to describe."""
    yield f"[options.tables.{name}]  # {len(kind.files):,} of the files, such as {quoted(kind.files[0].stem)}"
    yield f"title = {quoted(name.replace('_', ' ').capitalize())}"
    yield f'description = "{TODO}: say what these files hold."'
    yield 'level = "Raw"'
    if not set(patterns) <= set(PATTERNS):
        yield f"files = {listed(patterns)}"
    yield from _shape(kind.shapes)
    names = distinct([_field_name(header, number) for number, header in enumerate(kind.headers, 1)])
    yield from _times(kind, names)
    is_named = kind.shapes[0].header != 0
    if not is_named:
        yield f"# {TODO}: no header was found, so the columns go by their order. Give them names."
    borders = [name for name, one in zip(kind.headers, kind.evidence, strict=True) if name == "|" and not one.type]
    if borders:
        yield 'leave_out = ["|"]'
    yield "columns = ["
    for place, evidence in enumerate(kind.evidence):
        if kind.headers[place] in borders:
            continue
        if evidence.type == "text" and evidence.numbers:
            yield f"  # {TODO}: drafted as text, though it holds numbers. Look for a stray word."
        keys = [*_column(kind, place, names), *_texts(kind, place, names[place], described if is_named else None)]
        yield f"  {{ {', '.join(keys)} }},"
        if evidence.marked and evidence.type in ("integer", "real"):
            about = f"The mark, such as X, that the raw file has on a value of {names[place]}."
            yield _added(f"{names[place]}_MARK", names, f"mark_of = {quoted(names[place])}", about)
    if kind.has_blocks:
        about = "The block of the raw file that the row is from, by the line above it or by its number."
        yield _added("BLOCK", names, "block = true", about)
    yield "]"


def distinct(names: list[str]) -> list[str]:
    """The names, with a number on each repeat."""
    taken, seen, result = set(names), set(), []
    for name in names:
        if name in seen:
            name = next(new for number in range(2, len(names) + 2) if (new := f"{name}_{number}") not in taken)
        taken.add(name)
        seen.add(name)
        result.append(name)
    return result


def _shape(shapes: list[Shape]) -> Iterator[str]:
    """A key on which the files differ is left to be found in each."""
    keys = []
    for key, values in zip(Shape._fields, map(set, zip(*shapes, strict=True)), strict=True):
        value = values.pop() if len(values) == 1 and None not in values else "auto"
        keys.append(f"{key} = {quoted(value) if isinstance(value, str) else value}")
    yield from keys
    yield f"found = {{ {', '.join(keys)} }}  # a record: correct the keys above, not these"


def _times(kind: Kind, names: list[str]) -> Iterator[str]:
    dating, columns = kind.dating, [place for place, one in enumerate(kind.evidence) if one.type == "utc"]
    best = None if columns else dating.best()
    doubtful = any(one.doubtful for one in kind.evidence if one.type == "utc") or (best and best[1].doubtful)
    if len(dating.orders) == 1:
        yield f'date_order = "{min(dating.orders)}"'
    elif doubtful:
        yield f'# {TODO}: the dates leave a doubt. Set date_order = "dmy" or "mdy", or time_zone, here.'
    if best:
        patterns = best[0]
        line = quoted(patterns[0]) if len(patterns) == 1 else listed(patterns)
        yield 'time_from = { file_name = ".+" }' if patterns == FILE_NAME else f"time_from = {{ line = {line} }}"
        if dating.lone_clock is not None:
            yield f"time_of_day = {quoted(names[dating.lone_clock])}"
    named = (f"{kind.headers[place]} ({kind.units.get(place)})" for place in [*columns, *dating.clocks.values()])
    zoned = any(map(zone_word, named)) or any(one.zoned for one in kind.evidence)
    if (best and not best[1].zoned) or (columns and not zoned):
        yield '# time_zone = "Europe/Zurich"  # the times name no zone, so the build asks whether they are UTC'


def _column(kind: Kind, place: int, names: list[str]) -> Iterator[str]:
    evidence: Evidence = kind.evidence[place]
    yield f"name = {quoted(names[place])}"
    if names[place] != kind.headers[place]:
        yield f"header = {quoted(kind.headers[place])}"
    yield f'type = "{evidence.type or "text"}"'
    if form := evidence.format():
        yield f'format = "{form}"'
    if evidence.type == "utc":
        yield f"decimals = {max(evidence.places)}"
        if place in kind.dating.clocks:
            yield f"time_of_day = {quoted(names[kind.dating.clocks[place]])}"
    if evidence.type in ("integer", "real") and evidence.no_value:
        yield f"no_value = [{', '.join(map(quoted, sorted(evidence.no_value)))}]"


def _texts(kind: Kind, place: int, name: str, described: dict[str, Described] | None) -> Iterator[str]:
    """Yield the unit and the description where columns.csv cannot give them: for no name, or for another unit."""
    unit = kind.units.get(place, TODO) if kind.evidence[place].type in ("integer", "real") else ""
    if described is None or not kind.headers[place].strip():
        yield from [f"unit = {quoted(unit)}"] * bool(unit)
        yield f'description = "{TODO}"'
    elif name not in described or (unit and not described[name].unit):
        described[name] = Described(unit, TODO)
    elif unit and unit != described[name].unit:
        yield f"unit = {quoted(unit)}"


def _added(name: str, names: list[str], key: str, description: str) -> str:
    name = distinct([*names, name])[-1]
    return f'  {{ name = {quoted(name)}, type = "text", {key}, description = {quoted(description)} }},'


def _field_name(header: str, number: int) -> str:
    """A name that both a label and a line of column names can hold."""
    text = "".join(letter if letter.isprintable() else " " for letter in header.replace('"', "'"))
    return " ".join(text[:240].split()) or f"COLUMN_{number}"
