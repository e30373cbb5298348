"""This package defines the one kind of record for everything that mzarc has assumed, left out or changed.

A notice is a *question* if the archive could be wrong where mzarc judged wrongly, and otherwise a *note*. The modules
here declare the types that the core raises. An instrument declares its own in a module `notices`.
"""

from collections.abc import Iterable
from itertools import groupby
from typing import Any, NamedTuple


class NoticeType(NamedTuple):
    """A notice type is one reason for which mzarc tells the user something. Its `code` never changes."""

    code: str
    meaning: str
    remedy: str = ""
    key: str = ""
    """This is the key of the recipe that settles it, if one does."""
    is_question: bool = False

    def notice(self, message: str, file: str = "", place: str = "") -> "Notice":
        """Return a notice of this type."""
        return Notice(self, message, file, place)


def question(code: str, meaning: str, remedy: str, key: str = "") -> NoticeType:
    """Return a type of question: one that stays open until its cause is mended or the recipe answers it."""
    return NoticeType(code, meaning, remedy, key, is_question=True)


GENERAL = NoticeType("stage.note", "A stage or a reader has said something, and given it no code.")


class Notice(NamedTuple):
    """A notice says what was done at one place. `file` is a path from the raw folder, a recipe's file or a product."""

    type: NoticeType
    message: str
    file: str = ""
    place: str = ""
    answer: str = ""
    """This is the reason that the recipe gives under `[[accept]]`."""

    @property
    def code(self) -> str:
        return self.type.code

    @property
    def remedy(self) -> str:
        return self.type.remedy

    @property
    def is_open(self) -> bool:
        """Return whether it is a question that has no answer."""
        return self.type.is_question and not self.answer

    def __str__(self) -> str:
        stem = self.file.rpartition("/")[2].partition(".")[0]
        begins_with_file = self.message.lower().startswith(tuple(f"{stem.lower()}{mark}" for mark in ":,."))
        where = self.place if begins_with_file or self.file in self.message else self.where
        return f"{where}: {self.message}" if where else self.message

    @property
    def where(self) -> str:
        """Return the file and the place as one text."""
        return ", ".join(filter(None, (self.file, self.place)))

    def to_data(self) -> dict[str, Any]:
        """Return the notice as `--json` prints it."""
        fields = {"code": self.code, "file": self.file, "place": self.place, "message": self.message}
        return fields | {"remedy": self.remedy, "key": self.type.key, "answer": self.answer}


def in_order(notices: Iterable[Notice]) -> list[Notice]:
    """Return notices once each and by code: the notes, then the answered questions, and the open ones last."""
    return sorted(set(notices), key=lambda one: (*_group(one), one.file, one.place, one.message))


def grouped(notices: Iterable[Notice]) -> list[list[Notice]]:
    """Return notices that are `in_order`, in groups that have one code and one answer."""
    return [list(group) for _, group in groupby(notices, _group)]


def _group(notice: Notice) -> tuple[bool, bool, str, str]:
    return notice.type.is_question, notice.is_open, notice.code, notice.answer
