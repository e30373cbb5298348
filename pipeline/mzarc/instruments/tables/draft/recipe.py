"""Drafts a recipe from a folder of tables."""

import glob
import re
from collections import Counter
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path

from mzarc.errors import InputError, UsageError
from mzarc.folders import plain_name
from mzarc.instruments.tables.descriptions import FILE, Described, write_descriptions
from mzarc.instruments.tables.draft.declaration import declaration, distinct
from mzarc.instruments.tables.draft.documents import offer_documents
from mzarc.instruments.tables.draft.survey import TABLES, Kind, PassedOver, ending, survey
from mzarc.instruments.tables.options import TODO
from mzarc.instruments.tables.stages.archive import product_name
from mzarc.pds4.identifiers import to_ascii
from mzarc.readers.files import Files, TextForm
from mzarc.readers.text import WrongEncoding
from mzarc.recipe.drafting import checked_encoding, listed, quoted, raw_path

_SHOWN = 200


def draft(source: Path, recipe: Path, encoding: str | None = None) -> list[str]:
    """Replace the declarations in a fresh copy of the shipped recipe, and point it at the files.

    Returns a line for each file that was passed over.
    """
    files = Files(TextForm(checked_encoding(encoding)))
    kinds, passed = survey(source, recipe, files)
    if not kinds:
        first = next((one for one in passed if one.error), passed[0] if passed else None)
        raise UsageError(
            f"{source} has no table to draft a recipe from. {_told(first) if first else 'It has no files.'}"
        )
    if (recipe / FILE).exists():
        raise UsageError(f"{recipe} already holds a {FILE}. Give a new folder.")
    passed = offer_documents(source, recipe, passed, files)
    told = list(map(_told, passed))
    file = recipe / "bundle.toml"
    head = file.read_text(encoding="utf-8").partition("\n[options.tables.")[0]
    head = head.replace('# raw = "raw"', f"raw = {quoted(raw_path(source, recipe))}", 1)
    head = re.sub(r'(?m)^title = ".*', f'title = "{TODO}: give the bundle a title"', head, count=1)
    about = f"{TODO}: describe the bundle, and replace the placeholder identifier, authors and context."
    head = re.sub(r'(?m)^description = ".*', f'description = "{about}"', head, count=1)
    if encoding:
        head = head.replace("# [input]", f"[input]\nencoding = {quoted(encoding)}", 1)
    lines = [head, *(f"# Passed over: {quoted(line)}" for line in told[:_SHOWN]), *_options(kinds, passed)]
    lines += [f"# {TODO}: describe the columns in {FILE}, and check the units that it has from the headers.", ""]
    described: dict[str, Described] = {}
    for name, kind in zip(distinct([_kind_name(kind) for kind in kinds]), kinds, strict=True):
        lines += [*declaration(name, kind, _patterns(kind, kinds), described), ""]
    write_descriptions(recipe, described)
    file.write_text("\n".join(lines), encoding="utf-8", newline="\n")
    return [f"Passed over {line}" for line in told]


def _told(one: PassedOver) -> str:
    return f"{one.file.relative}: {one.reason.rstrip('.')}. {_remedy(one.error)}".rstrip()


def _remedy(error: InputError | None) -> str:
    if isinstance(error, WrongEncoding):
        return "Name the files' code page with --encoding, such as --encoding cp1251, or save them as UTF-8."
    return error.remedy if error else ""


def _options(kinds: list[Kind], passed: list[PassedOver]) -> Iterator[str]:
    """A file that cannot be read still fails in the build, unless it is not text at all; one with no table does not."""
    files = {file for kind in kinds for file in kind.files}
    endings = set(map(ending, files)) - set(TABLES)
    others = [
        one.file.relative
        for one in passed
        if one.is_copied
        or (ending(one.file) in endings and (not one.error or not one.error.place or "~$" in one.file.name))
    ]
    names = Counter(product_name(file, ()) for file in files)
    twins = sorted({ending(file) for file in files if names[product_name(file, ())] > 1} - {".csv"})
    if others or twins:
        yield "[options]"
        yield from [f"pass_over = {listed(others)}"] * bool(others)
        yield from [f"endings_in_names = {listed(twins)}"] * bool(twins)
        yield ""


def _patterns(kind: Kind, kinds: list[Kind]) -> list[str]:
    """By their endings; but by folder or by name where only that tells two kinds without a header apart."""
    endings = set(map(ending, kind.files))
    alike = [other for other in kinds if other is not kind and other.headers == kind.headers]
    rivals = [file for other in alike for file in other.files]
    if not rivals:
        bare = {glob.escape(file.name) for file in kind.files if not ending(file)}
        return [*(f"*{glob.escape(end)}" for end in sorted(endings - {""})), *sorted(bare)]
    patterns = []
    for file in kind.files:
        same = [other for other in rivals if ending(other) == ending(file)]
        if not same and ending(file):
            patterns.append(f"*{ending(file)}")
        elif file.folder and ending(file) and not any(other.relative.startswith(f"{file.folder}/") for other in same):
            patterns.append(f"{glob.escape(file.folder)}/*{ending(file)}")
        else:
            patterns.append(f"/{glob.escape(plain_name(file.relative))}")
    return [f"/{text}" if text in ("*.csv", "*.tsv") else text for text in sorted(set(patterns))]


def _kind_name(kind: Kind) -> str:
    """What the names of the files begin with, without a trailing number; or else their folder's name."""
    for names in ([file.stem for file in kind.files], [file.folder for file in kind.files]):
        stems = [to_ascii(name).lower() for name in names]
        shared = takewhile(lambda pair: pair[0] == pair[1], zip(min(stems), max(stems), strict=False))
        name = re.sub(r"[^a-z0-9]+", "_", "".join(letter for letter, _ in shared))
        if name := name.strip("0123456789_")[:60]:
            return name
    return "table"
