"""This module records beside the ledger what has become of each release: it was sent, accepted or refused."""

import datetime
from pathlib import Path
from typing import Literal, NamedTuple, get_args

from mzarc.archive.ledger.reading import Ledger
from mzarc.archive.ledger.side_files import read_side_file, write_side_file

Word = Literal["sent", "accepted", "refused"]
WORDS: tuple[Word, ...] = get_args(Word)


class Mark(NamedTuple):
    """A mark says what became of a release, and on which day that was noted."""

    word: Word
    date: str


def marks_path(ledger: Ledger, number: int) -> Path:
    """Return the file of a release's marks. Its name has the release's checksum, so it holds for no other."""
    return ledger.folder / f"marks_{number:04d}_{ledger.release_checksums[number - 1][:8]}.json"


def read_marks(ledger: Ledger, number: int) -> list[Mark]:
    """Return the marks of a release, oldest first."""
    path = marks_path(ledger, number)
    return read_side_file(path, lambda fields: [Mark(**one) for one in fields["marks"]]) if path.exists() else []


def last_mark(ledger: Ledger, number: int) -> str:
    """Return the word that holds for a release now, which is empty if it has no mark."""
    marks = read_marks(ledger, number)
    return marks[-1].word if marks else ""


def add_mark(ledger: Ledger, number: int, word: Word) -> list[Mark]:
    """Mark a release, unless that is its last mark already, and return all its marks."""
    marks = read_marks(ledger, number)
    if not marks or marks[-1].word != word:
        marks.append(Mark(word, datetime.datetime.now(datetime.UTC).date().isoformat()))
        write_side_file(marks_path(ledger, number), {"release": number, "marks": [one._asdict() for one in marks]})
    return marks
