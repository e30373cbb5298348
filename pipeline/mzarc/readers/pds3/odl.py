"""The Object Description Language, in which PDS3 labels and format files are written."""

import re
from pathlib import Path
from typing import Any

from mzarc.errors import InputError
from mzarc.readers.pds3.label import Label, Statement

MAX_LABEL_BYTES = 2**24
MAX_DEPTH = 32

_COMMENT = r"""/\*(?:[^\r\n]*?\*/|(?:(?!/\*)[^=])*?\*/|(?:(?!/\*)[^"]|"(?:(?!\*/|/\*)[^"])*")*?\*/|[^\r\n]*+)"""
"""One that is not closed on its line goes on to the next */ outside quotes, unless another comment starts before."""
_GAP = rf"(?>(?:\s++|{_COMMENT}|\#[^\n]*+)*)"
_SKIP = re.compile(_GAP)
_KEY = re.compile(rf"{_GAP}(\^?[A-Za-z][\w:.-]*+)(?:\s*+(=))?")
_BARE = r"(?>(?:[^\s,(){}<>=\"';/]++|/(?!\*))+)"
_UNIT = r"(?:\s*+<([^<>\n]*+)>)?"
_WORDS = rf"{_BARE}(?>(?:[ \t]++{_BARE})*)(?![ \t]*=)|{_BARE}"
_SCALAR = re.compile(rf"{_GAP}(?:\"([^\"]*+)\"|'([^'\n]*+)'|({_WORDS})){_UNIT}")
_OPEN = re.compile(rf"{_GAP}[({{]")
_CLOSE = re.compile(rf"{_GAP}[)}}]{_UNIT}")
_COMMA = re.compile(rf"{_GAP},?")
_NUMBER = re.compile(r"([-+]?\d{1,40})|([-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?)|(\d\d?)#([-+]?\w{1,64})#", re.A)
_STARTS = frozenset(["OBJECT", "GROUP", "BEGIN_OBJECT", "BEGIN_GROUP"])
_ENDS = frozenset(["END_OBJECT", "END_GROUP"])
_END = rb"[ \t]*+END[ \t;]*+(?:[\r\n\x00\x1a]|/\*|\Z|(?<=  ))"
_UP_TO_END = re.compile(
    rb'(?>(?:[^"\r\n/]++|"[^"]*+"|%b|/|[\r\n](?!%b))*)[\r\n][ \t]*+END' % (_COMMENT.encode(), _END),
    re.IGNORECASE,
)


def label_length(data: bytes) -> int | None:
    """The number of bytes up to and including a label's END."""
    found = _UP_TO_END.match(data, 0, MAX_LABEL_BYTES)
    return found.end() if found else None


def parse_odl(text: str, path: Path) -> Label:
    """Parse up to END, or to the end of the text. Lines must end in line feeds."""
    if len(text) > MAX_LABEL_BYTES:
        cause = f"the label is larger than the limit of {MAX_LABEL_BYTES:,} bytes"
        raise InputError(path, cause, remedy="Check that it ends with a line END.")
    return _Parser(text, path).label()


class _Parser:
    def __init__(self, text: str, path: Path) -> None:
        self.text, self.path = text, path
        self.at = self.counted = 0
        self.line = 1

    def label(self) -> Label:
        stack = [Label(self.path)]
        while (found := _KEY.match(self.text, self.at)) and (key := found[1].upper()) != "END":
            self.line += self.text.count("\n", self.counted, found.start(1))
            if "=" in (gap := self.text[self.at : found.start(1)]) and _has_open_equals(gap):
                stack[0].warnings.append(
                    f"a comment of several lines above line {self.line} holds '=', and was passed over"
                )
            self.counted, self.at = found.start(1), found.end()
            if not found[2] and key not in _ENDS:
                raise self.error(f"'{found[1][:40]}' is not followed by '='")
            value, text, unit = self.value(0) if found[2] else ("", "", None)
            self.at += self.text.startswith(";", self.at)
            if key in _STARTS:
                block = Label(self.path, text.upper(), self.line)
                stack[-1].add(Statement(block.name, block, "", None, self.line))
                stack.append(block)
                if len(stack) > MAX_DEPTH:
                    raise self.error(f"objects are nested more than {MAX_DEPTH} deep")
            elif key in _ENDS:
                if len(stack) == 1:
                    raise self.error(f"{key} has no object to end")
                if (block := stack.pop()).name != text.upper() and stack[-1].name == text.upper() != "":
                    raise self.error(f"{block.name} of line {block.line} has no {key}")
            else:
                stack[-1].add(Statement(key, value, text, unit, self.line))
        if not found and self.skip() < len(self.text):
            raise self.error("a keyword was expected")
        if len(stack) > 1:
            raise stack[-1].error("", f"{stack[-1].name} has no END_OBJECT: the label may have been cut short")
        return stack[0]

    def value(self, depth: int) -> tuple[Any, str, str | None]:
        """The value, its text and its unit."""
        if found := _SCALAR.match(self.text, self.at):
            self.at = found.end()
            quoted, symbol, bare, unit = found.groups()
            if bare is not None:
                return number(bare), bare, unit
            text = symbol if quoted is None else quoted
            text = _joined(text) if "\n" in text else text.strip()
            return text, text, unit
        if depth > MAX_DEPTH or not (found := _OPEN.match(self.text, self.at)):
            raise self.error("a value was expected")
        self.at = found.end()
        items = []
        while not (found := _CLOSE.match(self.text, self.at)):
            items.append(self.value(depth + 1))
            self.skip(_COMMA)
        self.at = found.end()
        unit = found[1] or (items[-1][2] if items else None)
        return tuple(item[0] for item in items), ", ".join(item[1] for item in items), unit

    def skip(self, pattern: re.Pattern[str] = _SKIP) -> int:
        if found := pattern.match(self.text, self.at):
            self.at = found.end()
        return self.at

    def error(self, cause: str) -> InputError:
        at = min(self.skip(), len(self.text.rstrip())) if "expected" in cause else self.counted
        start = self.text.rfind("\n", 0, at) + 1
        shown = self.text[start : start + 60].partition("\n")[0].strip()
        remedy = "Correct the label: look for an unclosed quote or bracket at or above this line."
        line = self.text.count("\n", 0, start) + 1
        return InputError(self.path, f"{cause}, at {shown!r}", place=f"line {line}", remedy=remedy)


def _has_open_equals(gap: str) -> bool:
    return any("\n" in comment and "=" in comment for comment in re.findall(_COMMENT, gap))


def _joined(text: str) -> str:
    """Quoted lines as one. A hyphen that ends a line joins a word; it stays in an identifier such as RO-C-2."""
    words: list[str] = []
    for line in filter(None, map(str.strip, text.split("\n"))):
        if words and words[-1].endswith("-") and words[-1][-2:-1].isalnum():
            is_word = words[-1].rpartition(" ")[2][:-1].lstrip("('").isalpha() and re.match(r"[^\W\d_]+(?![-\w])", line)
            words[-1] = words[-1][: -1 if is_word else None]
        elif words:
            words.append(" ")
        words.append(line)
    return "".join(words)


def number(text: str) -> int | float | str:
    """The value of a text such as 12, 1.5E3 or 16#FF#; the text itself if it is no number."""
    found = _NUMBER.fullmatch(text)
    if not found:
        return text
    try:
        return int(text) if found[1] else float(text) if found[2] else int(found[4], int(found[3]))
    except ValueError:
        return text
