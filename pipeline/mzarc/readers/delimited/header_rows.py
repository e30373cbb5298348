"""Whether a line above the rows of a table belongs to its header, and whether one among them is a header."""

import re

from mzarc.readers.delimited.kinds import EMPTY, JUDGED, NUMBER, SUMMARY, VALUES, WORD, count_values, kind, kinds
from mzarc.readers.delimited.names import is_settings
from mzarc.readers.delimited.profile import Profile
from mzarc.readers.delimited.records import trimmed
from mzarc.readers.units import is_unit, looks_like_units, split_unit

COLUMN_WORD = re.compile(
    r"(?i)(?<![a-z])(time\w*|utc|date|mass\w*|m/z|amu|intens\w*|counts?|signal|wave\w*|abs\w*|value|current|pressure"
    r"|temp\w*|energy|channel|x|y|index|cycle|id|name|sample|element|isotope|species)(?![a-z])"
)
"""Words that often name a column."""
KEY_WORD = re.compile(
    r"(?i)\W*(operator|user|author|instrument|model|product|serial|software|version|method|file ?(name)?|title|project"
    r"|comments?|notes?|mode|units?|[xy]units|begin|end)\b|[^:=]*(:$|: |=)|[<>]"
)
"""How the first cell of a preamble's line often starts."""
_NO_NAMES = frozenset(["n/a", "#n/a", "nan", "null"])
"""They stand for no value, and unlike Na they name nothing."""


def is_names(cells: list[str], profile: Profile) -> bool:
    """Whether a line has a name over nearly every column of values."""
    letters, over, label = kinds(cells), profile.over_values(cells), profile.label(cells)
    if WORD not in letters or len(cells) < len(profile.columns.rstrip(WORD + EMPTY)) or is_settings(cells):
        return False
    if _is_prose(cells) or not _NO_NAMES.isdisjoint(cell.strip().lower() for cell in cells):
        return False
    if 4 * over[1:].count(EMPTY) > len(over) or (len(over) == 1 and over == EMPTY and len(letters) < 2):
        return False
    if profile.filled <= 2 and KEY_WORD.match(label) and not COLUMN_WORD.search(" ".join(cells[1:])):
        return False
    if count_values(letters):
        if len(letters) > profile.fields or letters[len(profile.columns) :] or label.endswith(":"):
            return False
        numbered = kind(label) == WORD and not profile.labelled and (profile.filled > 2 or is_column_name(label))
        return numbered or over.count(WORD) > count_values(over)
    return not label.endswith(":") or len(trimmed(cells)) == profile.filled > 2


def is_column_name(cell: str) -> bool:
    return bool(COLUMN_WORD.search(cell[:200]) or is_unit(split_unit(cell)[1] or cell))


def _is_prose(cells: list[str]) -> bool:
    """Markup, a path, a sentence, or a setting with its value and unit."""
    names = trimmed(cells)
    is_tag = names[0].startswith("<") and names[-1].endswith(">") and len(names[0].strip("<>")) != 1
    if is_tag or names[0].endswith(","):
        return True
    if "=" in names or ":" in names or re.match(r"[A-Za-z]:\\", names[0]):
        return True
    if kinds(names) == WORD + NUMBER + WORD and is_unit(names[2]):
        return True
    spaced = len(names) > 1 and all(cell[:1] == " " for cell in cells[1:])
    wordy = any(name.count(" ") > 1 and name.islower() for name in names) or any(name[-1:] == "," for name in names)
    return wordy and (spaced or "," in "".join(names)) and not any(map(is_column_name, names))


def is_convincing(cells: list[str], profile: Profile, line: str) -> bool:
    """For names that do not stand right above the rows."""
    names = trimmed(cells)
    if count_values(kinds(names)) or len(names) > profile.fields or KEY_WORD.match(profile.label(cells)):
        return False
    spaced = profile.delimiter.isspace() and profile.delimiter != "\t" and "  " not in line
    return (profile.filled > 2 and not spaced) or all(is_column_name(name) or len(name) < 3 for name in names)


def is_subheading(cells: list[str], profile: Profile) -> bool:
    """A row under the names, which may leave some columns blank: units, or settings of each column."""
    letters = kinds(cells)
    if len(cells) < 2 or WORD not in profile.over_values(cells) or len(letters) > profile.fields:
        return False
    return not count_values(letters) and (looks_like_units(cells) or not profile.label(cells))


def continues(cells: list[str], names: list[str], profile: Profile, gap: bool) -> bool:
    """Whether the line above a row of names is a header row too: more of each name, or the names of groups."""
    letters, own = kinds(cells), [name for name in trimmed(names) if name]
    label, filled = profile.label(cells), len(letters.replace(EMPTY, ""))
    is_titled = is_title(cells, names) and len(set(own)) == len(own)
    if is_titled or is_settings(cells) or len(letters) > max(profile.fields, len(names)):
        return False
    if len(set(own)) < len(own):
        return filled >= profile.filled > 2 or (filled > 1 and EMPTY in letters and not label.endswith(":"))
    if gap or KEY_WORD.match(label) or count_values(letters):
        return False
    if label and not profile.label(names) and filled > 1 and len(cells) == len(names):
        return True  # It names the column that has no name below, as a cell merged over both rows does.
    if not is_names(cells, profile):
        return False
    if count_values(kinds(names)):
        return True
    return profile.filled > 2 or (all(map(is_column_name, trimmed(cells))) and not all(map(is_column_name, own)))


def is_title(cells: list[str], below: list[str]) -> bool:
    """A sentence has a blank after its commas, and a note a colon, where the names below have neither."""

    def prose(row: list[str]) -> bool:
        return any(cell[:1] == " " for cell in row[1:]) or any(cell.endswith(":") or ": " in cell for cell in row)

    return prose(cells) and not prose(below)


def is_units(cells: list[str], profile: Profile) -> bool:
    """Return whether a line has units or settings where the rows have values."""
    has_words = WORD in profile.over_values(cells) and not count_values(kinds(cells))
    words = [cell for cell in cells if kind(cell) == WORD]
    return has_words and ((looks_like_units(cells) and looks_like_units([*words, "-"])) or is_settings(cells))


def is_worded(cells: list[str]) -> bool:
    """Return whether each cell could be a name. Na and Nd can, though they look like words for no value."""
    names = [name.lower() for name in trimmed(cells)]
    is_lettered = all(kind(name) == WORD or name.isalpha() for name in names[:JUDGED])
    return is_lettered and WORD in kinds(names) and _NO_NAMES.isdisjoint(names)


def could_be_names(cells: list[str], profile: Profile) -> bool:
    """Return whether a line is all different words, in a table of values. The first column needs no name."""
    names = trimmed(cells)[not profile.label(cells) :]
    return profile.values > 0 and len(set(names)) == len(names) > 1 and is_worded(names) and names[0][-1] != ":"


def shows_names(cells: list[str], names: list[str], profile: Profile) -> bool:
    """Return whether most words over the values are usual names or units, or like the header's, as Ce140 and Ag107."""
    shown = []
    for cell, name, usual in zip(map(str.strip, cells), names, profile.columns, strict=False):
        if usual in VALUES and kind(cell) == WORD:
            bare, unit = split_unit(cell)
            is_usual = COLUMN_WORD.fullmatch(bare) or is_unit(unit or cell) or SUMMARY.fullmatch(cell[:60])
            shown.append(bool(is_usual) or "0" in _form(name.strip()) == _form(cell))
    return 2 * sum(shown) > len(shown)


def is_second_header(cells: list[str], names: list[str], profile: Profile, is_next: bool) -> bool:
    """Return whether a line shows that it is a header, like `names`. `is_next` says that it comes right under one."""
    over, label = profile.over_values(cells), profile.label(cells)
    if label and label == profile.label(names) and profile.values and count_values(kinds(names)):
        return True
    if WORD not in over or count_values(over):
        return False
    if is_next:
        is_label = not label or (not profile.labelled and (len(set(cells)) == len(cells) or is_column_name(label)))
        is_whole = is_label and (set(over[not profile.labelled :]) == {WORD} or profile.filled == 1)
        is_named = EMPTY not in over and (over.count(WORD) > 1 or all(map(is_column_name, trimmed(cells))))
        return is_whole or (shows_names(cells, names, profile) and (not label or is_named))
    if any(cell.strip() == name.strip() != "" for cell, name in zip(cells, names, strict=False)):
        return 2 * over.count(WORD) > len(over)
    return could_be_names(cells, profile) and over.count(WORD) > 1 and shows_names(cells, names, profile)


def _form(name: str) -> str:
    return re.sub(r"\d+", "0", re.sub(r"[A-Za-z]+", "a", name[:60]))
