"""The folder of official schemas, laid out as on NASA's site: fetching, importing and listing."""

import os
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote, urljoin, urlsplit

from mzarc.errors import MzarcError, UsageError
from mzarc.validation.settings import CONTEXT_LIST, default_folder

__all__ = ["Listing", "default_folder", "fetch", "import_folder", "listing"]

BASE_URL = "https://pds.nasa.gov/"
CONTEXT_URL = f"https://raw.githubusercontent.com/NASA-PDS/validate/main/src/main/resources/util/{CONTEXT_LIST}"
MODELS = ("1O00", "1N00", "1M00")
"""The information models for which mzarc writes labels."""
MAX_DOWNLOAD_BYTES = 64 * 2**20

_PROC_VERSION = "1300"
_NAME = re.compile(r"PDS4_([A-Z0-9_]+?)_(1[0-9A-Z]{3}(?:_[0-9A-Z]{4})?)")
_XS = "{http://www.w3.org/2001/XMLSchema}"
_ROOTS = {".xsd": _XS + "schema", ".sch": "{http://purl.oclc.org/dsdl/schematron}schema"}


@dataclass(frozen=True)
class Listing:
    """`dictionaries` gives the versions of each, as in {"PDS": ["1O00"]}; `incomplete` the files with no partner."""

    folder: Path
    dictionaries: dict[str, list[str]]
    incomplete: list[str]
    has_context: bool


def fetch(
    folder: Path,
    models: Iterable[str] = MODELS,
    dictionaries: Iterable[str] = (),
    base_url: str = BASE_URL,
    context_url: str | None = CONTEXT_URL,
    progress: Callable[[str], None] | None = None,
) -> list[Path]:
    """Download schemas with all that they import, and the context list. Returns the files written.

    Each model brings its core dictionary and, if mzarc writes labels for it, the Processing Information dictionary.
    A dictionary is a URL, a path under `base_url`, or a name such as PDS4_GEOM_1O00_19B0.
    """
    base_url = base_url.rstrip("/") + "/"
    stems = [stem for model in models for stem in _model_stems(model)] + [_stem(name) for name in dictionaries]
    waiting = [_at(base_url, stem) + extension for stem in stems for extension in _ROOTS]
    written: dict[Path, None] = {}
    faults = []
    for url in waiting:
        try:
            path = _place(folder, url, base_url)
            if path not in written:
                if progress:
                    progress(url)
                data = _download(url)
                links = _links(data, path.suffix, url)
                _write(path, data)
                written[path] = None
                waiting += [_at(base_url, urljoin(url, link)) for link in links]
        except _Unavailable as fault:
            faults.append(str(fault))
    if context_url:
        try:
            _write(folder / CONTEXT_LIST, _checked_context(_download(context_url), context_url))
            written[folder / CONTEXT_LIST] = None
        except _Unavailable as fault:
            faults.append(str(fault))
    if faults:
        raise MzarcError("\n".join([*dict.fromkeys(faults), f"The other {len(written)} files are in {folder}."]))
    return list(written)


class _Unavailable(MzarcError):
    """One file cannot be had or is not what it should be; the others may be."""


def _model_stems(model: str) -> list[str]:
    code = model.upper()
    if parts := re.fullmatch(r"(\d)\.([12]?\d|3[0-5])\.(\d)\.(\d)", code):
        code = "".join("0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"[int(part)] for part in parts.groups())
    if not re.fullmatch(r"\d[0-9A-Z]{3}", code):
        raise UsageError(f"'{model}' is not an information model version. Write it as 1O00 or as 1.24.0.0.")
    proc = [f"pds4/proc/v1/PDS4_PROC_{code}_{_PROC_VERSION}"] if code in MODELS else []
    return [f"pds4/pds/v1/PDS4_PDS_{code}", *proc]


def _stem(dictionary: str) -> str:
    stem = re.sub(r"\.(xsd|sch)$", "", dictionary)
    if "/" in stem:
        return stem
    if name := _NAME.fullmatch(stem):
        return f"pds4/{name[1].lower()}/v1/{stem}"
    raise UsageError(f"'{dictionary}' names no dictionary. Give its URL, or a name such as PDS4_GEOM_1O00_19B0.")


def _at(base_url: str, location: str) -> str:
    """The URL to ask: `base_url` stands in for NASA's site."""
    return urljoin(base_url, re.sub(r"^https?://pds\.nasa\.gov/", "", location))


def _place(folder: Path, url: str, base_url: str) -> Path:
    steps = unquote(urlsplit(url.removeprefix(base_url)).path).strip("/").split("/")
    if not steps[-1].endswith(tuple(_ROOTS)) or not all(re.fullmatch(r"\w[\w.-]*", step) for step in steps):
        raise _Unavailable(f"{url} is not the address of a schema.")
    return folder.joinpath(*steps)


def _download(url: str) -> bytes:
    from http.client import HTTPException
    from urllib.error import HTTPError
    from urllib.request import urlopen

    if urlsplit(url).scheme not in ("http", "https"):
        raise _Unavailable(f"{url} is not an http or https address.")
    try:
        with urlopen(url, timeout=30) as response:
            data: bytes = response.read(MAX_DOWNLOAD_BYTES + 1)
    except HTTPError as error:
        raise _Unavailable(f"{url} cannot be had: the server says {error.code} {error.reason}.") from None
    except (OSError, HTTPException, ValueError) as error:
        raise MzarcError(
            f"{url} cannot be reached: {getattr(error, 'reason', error)}. On a machine with no network, "
            "fetch elsewhere, copy the folder over and run `mzarc schemas import DIR`."
        ) from None
    if len(data) > MAX_DOWNLOAD_BYTES:
        raise _Unavailable(f"{url} is larger than the limit of {MAX_DOWNLOAD_BYTES:,} bytes.")
    return data


def _links(data: bytes, extension: str, source: object) -> list[str]:
    """The locations that a schema imports or includes, once it has proved to be a schema."""
    from lxml import etree

    from mzarc.validation.label_xml import safe_parser
    from mzarc.validation.schemas.xsd import LINKS

    try:
        root = etree.fromstring(data, safe_parser())
    except etree.XMLSyntaxError as error:
        raise _Unavailable(f"{source} is not a schema: {error.msg}.") from None
    if root.tag != _ROOTS[extension]:
        raise _Unavailable(f"{source} is not a schema: its root element is {root.tag}.")
    return [location for link in root.iterchildren(*LINKS) if (location := link.get("schemaLocation"))]


def _checked_context(data: bytes, source: object) -> bytes:
    import json

    try:
        if all("lidvid" in entry for entry in json.loads(data)["Product_Context"]):
            return data
    except (ValueError, LookupError, TypeError):
        pass
    raise _Unavailable(f"{source} is not a list of context products.")


def _write(path: Path, data: bytes) -> None:
    """Replace a file whole, and leave an equal one untouched so that cached validation stays good."""
    try:
        if path.is_file() and path.read_bytes() == data:
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(f"{path.name}.{os.getpid()}.part")
        draft.write_bytes(data)
        draft.replace(path)
    except OSError as error:
        raise MzarcError(f"{path} cannot be written: {error.strerror}. Name another folder with --schemas.") from None


def _schemas_in(folder: Path) -> list[Path]:
    return sorted(path for path in folder.rglob("*") if path.suffix in _ROOTS and path.is_file())


def import_folder(source: Path, folder: Path) -> list[Path]:
    """Copy the schemas and the context list found under `source`, in any layout. Returns the files written."""
    if not source.is_dir():
        raise UsageError(f"{source} is not a folder. Name the folder that holds the .xsd and .sch files.")
    files = _schemas_in(source) + sorted(source.rglob(CONTEXT_LIST))[:1]
    if not files:
        raise UsageError(f"{source} holds no .xsd or .sch file and no {CONTEXT_LIST}. Name the folder that does.")
    written, faults = [], []
    for file in files:
        try:
            data = file.read_bytes()
            if file.name == CONTEXT_LIST:
                _checked_context(data, file)
            else:
                _links(data, file.suffix, file)
        except OSError as error:
            faults.append(f"{file} cannot be read: {error.strerror}.")
        except _Unavailable as fault:
            faults.append(str(fault))
        else:
            written.append(folder / (CONTEXT_LIST if file.name == CONTEXT_LIST else file.relative_to(source)))
            _write(written[-1], data)
    with suppress(OSError):
        os.utime(folder)  # a running validator then lists the folder again
    if faults:
        raise MzarcError("\n".join([*faults, f"The other {len(written)} files are in {folder}."]))
    return written


def listing(folder: Path) -> Listing:
    names = {path.name for path in _schemas_in(folder)}
    dictionaries: dict[str, list[str]] = {}
    incomplete: list[str] = []
    for stem in sorted({name[:-4] for name in names}):
        match = _NAME.fullmatch(stem)
        dictionaries.setdefault(match[1] if match else "other", []).append(match[2] if match else stem)
        if len(pair := names & {stem + extension for extension in _ROOTS}) == 1:
            incomplete += pair
    return Listing(folder, dictionaries, incomplete, (folder / CONTEXT_LIST).is_file())
