"""The errors that mean a user's mistake or a bad input, and so never show a traceback."""

from collections.abc import Iterable
from os import PathLike


class MzarcError(Exception):
    """Work could not be done. The message gives the cause and what to do next. Exit status 1."""


class UsageError(MzarcError):
    """The call or the recipe is wrong. Exit status 2."""


class InputError(MzarcError):
    """An input cannot be used: names the file, the place in it, the cause and the remedy."""

    def __init__(self, file: str | PathLike[str], cause: str, *, place: str = "", remedy: str = "") -> None:
        super().__init__(file, cause)
        self.file = str(file)
        self.cause = cause
        self.place = place
        self.remedy = remedy

    def __str__(self) -> str:
        where = f"{self.file}, {self.place}" if self.place else self.file
        return f"{where}: {self.cause.rstrip('.')}. {self.remedy}".rstrip()


def printable(text: str, keep: str = "") -> str:
    """With blanks for control codes, but those to `keep`: a file's name or content must not drive a terminal."""
    if (text.replace(keep, "") if keep else text).isprintable():
        return text
    return "".join(c if c.isprintable() or c in keep else " " for c in text)


def nearest(word: object, choices: Iterable[object]) -> str:
    """A sentence that names the valid choice closest to `word`, and the others if they are few."""
    from difflib import SequenceMatcher

    names = [str(choice) for choice in choices]
    if not names:
        return "None is valid here."
    best = max(names, key=lambda name: SequenceMatcher(None, str(word).lower(), name.lower()).ratio())
    others = f" Valid: {', '.join(names)}." if 1 < len(names) <= 12 else ""
    return f"Did you mean '{best}'?{others}"
