"""The flags of `mzarc validate`, read as NASA's validator reads them."""

import os
import re
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from mzarc.errors import UsageError, nearest


@dataclass(frozen=True)
class Flag:
    """`value` is the placeholder in the help: empty for a switch, ending in `...` if several may follow."""

    name: str
    short: str
    value: str
    help: str
    property: str = ""
    """The key in a `--config` file, after `validate.`."""


NASA_FLAGS = (
    Flag("target", "t", "PATH...", "Labels or folders, as are bare arguments.", "target"),
    Flag("target-manifest", "", "FILE", "A file of targets, one a line.", "targetManifest"),
    Flag("rule", "R", "RULE", "pds4.label, pds4.folder, pds4.collection or pds4.bundle.", "rule"),
    Flag("label-extension", "e", "EXT", "xml (default) or lblx.", "labelExtension"),
    Flag("local", "L", "", "Do not descend into subfolders.", "local"),
    Flag("report-file", "r", "FILE", "Write the report here, and a summary to standard output.", "report"),
    Flag("report-style", "s", "STYLE", "full (default), json, xml, summary or junit.", "reportStyle"),
    Flag("verbose", "v", "1|2|3", "Report from info, warning (default) or error upwards.", "verbose"),
    Flag("max-errors", "E", "N", "Stop after this many errors (100000).", "maxErrors"),
    Flag("schema", "x", "FILE...", "XSDs to use in place of the label's.", "schema"),
    Flag("schematron", "S", "FILE...", "Schematrons to use in place of the label's.", "schematron"),
    Flag("catalog", "C", "FILE...", "OASIS catalogs that redirect schema URLs.", "catalog"),
    Flag("checksum-manifest", "M", "FILE", "Lines of MD5 and path to check files against.", "checksum"),
    Flag("base-path", "B", "DIR", "Where the manifest's paths start (the target's folder).", "basePath"),
    Flag("alternate_file_paths", "", "DIR,DIR", "Further folders for the integrity checks.", "alternateFilePaths"),
    Flag("add-context-products", "", "FILE", "Accept the context products of this list too.", "addContextProducts"),
    Flag("skip-content-validation", "D", "", "Do not read data files.", "skipContentValidation"),
    Flag("no-data-check", "", "", "The old name of --skip-content-validation.", "noDataCheck"),
    Flag("skip-context-validation", "", "", "Do not look up context products.", "skipContextValidation"),
    Flag("skip-context-reference-check", "", "", "Has no effect on the findings.", "skipContextReferenceCheck"),
    Flag("skip-product-validation", "", "", "Check integrity only.", "skipProductValidation"),
    Flag("skip-strict-collection-membership", "", "", "A missing member is a warning."),
    Flag("disable-context-mismatch-warnings", "", "", "A differing context name or type is info."),
    Flag("allow-unlabeled-files", "", "", "Do not warn of files that no label names.", "allowUnlabeledFiles"),
    Flag("strict-field-checks", "", "", "Look between the fields of character tables."),
    Flag("complete-descriptions", "", "", "Warn of bytes after a file's last object."),
    Flag("spot-check-data", "", "N", "Check every Nth record.", "spotCheckData"),
    Flag("everyN", "", "N", "Check the content of every Nth product.", "everyN"),
    Flag("pdf-error-dir", "", "DIR", "Write the details of PDF/A faults here."),
    Flag("progressN", "", "N", "Write a line to standard error after every N labels."),
    Flag("debug-mode", "", "", "Write the time taken to standard error."),
    Flag("update-context-products", "u", "", "Refused: `mzarc schemas fetch` refreshes the list."),
    Flag("config", "c", "FILE", "Options as lines of validate.KEY = VALUE."),
    Flag("version", "V", "", "Show the version."),
    Flag("help", "h", "", "Show this help."),
)
OWN_FLAGS = (
    Flag("schemas", "", "DIR", "The official schemas. Default: $MZARC_SCHEMAS, else your cache."),
    Flag("context", "", "FILE", "The list of context products. Default: the one beside the schemas."),
    Flag("profile", "", "", "Also apply mzarc's delivery profile."),
    Flag("provisional", "", "", "Use mzarc's offline XSD while the official core schema is absent."),
    Flag("ledger", "", "DIR", "A recipe's releases folder: what was delivered earlier counts as found."),
    Flag("summary", "", "", "Short for --report-style summary."),
    Flag("junit", "", "FILE", "Also write JUnit XML here."),
    Flag("jobs", "j", "N", "Worker processes. Default: every core, if the target is large."),
    Flag("scheduler", "", "ADDRESS", "Run on this Dask cluster."),
)

Options = dict[str, list[str]]

_ALL = (*NASA_FLAGS, *OWN_FLAGS)


def _lookup(word: str) -> Flag:
    """A flag by its letter, its name or a unique prefix, after one dash or two. NASA's names have first claim."""
    name = word.lstrip("-")
    for flag in _ALL:
        if name == flag.name or (name == flag.short and not word.startswith("--")):
            return flag
    for flags in (NASA_FLAGS, OWN_FLAGS):
        matches = [flag for flag in flags if name and flag.name.startswith(name)]
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise UsageError(f"{word} could be {' or '.join(f'--{flag.name}' for flag in matches)}. Spell it out.")
    raise UsageError(f"There is no flag {word}. {nearest(word, (f'--{flag.name}' for flag in _ALL))}")


def _is_flag(word: str) -> bool:
    return word.startswith("-") and len(word) > 1 and not word[1].isdigit()


def _values(flag: Flag, words: list[str]) -> list[str]:
    """Lists are also split at commas, except within the name of a file that exists."""
    if not flag.value.endswith(("...", ",DIR")):
        return words
    parts = (part for word in words for part in ([word] if os.path.exists(word) else word.split(",")))
    return [part.strip() for part in parts if part.strip()]


def parse(argv: list[str]) -> Options:
    """The values of each flag given, by its long name. A switch has an empty list."""
    options: Options = {}
    words = list(reversed(argv))
    while words:
        word = words.pop()
        if word == "--":
            options.setdefault("target", []).extend(reversed(words))
            break
        if not _is_flag(word):
            options.setdefault("target", []).extend(_values(NASA_FLAGS[0], [word]))
            continue
        if re.fullmatch(r"-[vEj]\d+|-Rpds\d\..+", word):  # a value attached to its letter, as in -v3
            word = f"{word[:2]}={word[2:]}"
        name, equals, attached = word.partition("=")
        flag = _lookup(name)
        values = [attached] if equals else []
        while flag.value and words and not _is_flag(words[-1]) and (not values or flag.value.endswith("...")):
            values.append(words.pop())
        if bool(values) != bool(flag.value):
            raise UsageError(f"--{flag.name} takes {flag.value or 'no value'}.")
        options.setdefault(flag.name, []).extend(_values(flag, values))
    return _read_config(options["config"][-1]) | options if "config" in options else options


def read_lines(file: str) -> list[str]:
    try:
        return [line.strip() for line in Path(file).read_text("utf-8-sig", "surrogateescape").splitlines()]
    except OSError as error:
        raise UsageError(f"{file} cannot be read: {error.strerror}. Check the option that names it.") from None


def _properties(file: str) -> Iterator[tuple[int, str, str]]:
    """The line, key and value of each Java property. `=`, `:` or a blank ends a key; a backslash continues a line."""
    lines = enumerate(read_lines(file), 1)
    for number, line in lines:
        if line and line[0] not in "#!":
            while line.endswith("\\"):
                line = line[:-1] + next(lines, (0, ""))[1]
            key, *value = re.split(r"\s*[=:]\s*|\s+", line, maxsplit=1)
            yield number, key, "".join(value)


def _read_config(file: str) -> Options:
    keys = {f"validate.{flag.name}": flag for flag in _ALL}
    keys |= {f"validate.{flag.property}": flag for flag in _ALL if flag.property}
    options: Options = {}
    for number, key, value in _properties(file):
        if key not in keys:
            raise UsageError(f"{file}, line {number}: there is no option '{key}'. {nearest(key, keys)}")
        if keys[key].value:
            options.setdefault(keys[key].name, []).extend(_values(keys[key], [value]))
        elif value.lower() == "true":
            options[keys[key].name] = []
    return options


def help_text() -> str:
    lines = [
        "Usage: mzarc validate [FLAGS] TARGET...",
        "",
        "Check PDS4 labels, folders, collections or bundles as NASA's validate does.",
        "Exit status: 0 no error, 1 errors found, 2 the call is wrong.",
        "",
        "Example: mzarc validate --rule pds4.bundle --summary my_recipe/out/bundle",
    ]
    for heading, flags in (("Flags of mzarc:", OWN_FLAGS), ("Flags of NASA's validate:", NASA_FLAGS)):
        lines += ["", heading]
        for flag in flags:
            spelling = f"  {f'-{flag.short},' if flag.short else '':4}--{flag.name} {flag.value}"
            lines += textwrap.wrap(flag.help, 110, initial_indent=f"{spelling:43}", subsequent_indent=" " * 43)
    return "\n".join([*lines, "", "A flag that takes several values takes all that follow: put -t before the targets."])
