"""Logical identifiers, versions and the names that PDS4 allows."""

import re
import unicodedata
from typing import Literal, NamedTuple, Self

BUNDLE_LID = re.compile(r"urn(:[a-z0-9][a-z0-9._-]*){3}")
LID = re.compile(r"urn(:[a-z0-9][a-z0-9._-]*){3,5}")
COLLECTION_ID = re.compile(r"(data|browse|calibration|document|miscellaneous)([_.-][a-z0-9._-]*[a-z0-9])?")
MAX_LID = 255 - len("::999.999")

LidKind = Literal["bundle", "collection", "product"]
Step = Literal["major", "minor"]

_KINDS: dict[int, LidKind] = {3: "bundle", 4: "collection"}
_DEVICES = r"aux|con|nul|prn|core|com[1-9]|lpt[1-9]"
_RESERVED_FILE = re.compile(rf"({_DEVICES})(\..*)?|(bundle|catalog|collection|readme|pds4_pds).*", re.IGNORECASE)
_RESERVED_FOLDER = re.compile(
    rf"{_DEVICES}|browse|calibration|context|data|document|geometry|miscellaneous|spice_kernels|xml_schema",
    re.IGNORECASE,
)


class Lid(str):
    """A logical identifier, which knows its class and its parent. A LIDVID's version is dropped."""

    __slots__ = ()

    def __new__(cls, identifier: str) -> Self:
        return super().__new__(cls, identifier.partition("::")[0])

    @property
    def kind(self) -> LidKind:
        return _KINDS.get(self.count(":"), "product")

    @property
    def name(self) -> str:
        """The last field."""
        return self.rpartition(":")[2]

    @property
    def parent(self) -> "Lid":
        """A product's collection, or a collection's bundle."""
        return Lid(self.rpartition(":")[0])

    def child(self, name: str) -> "Lid":
        return Lid(f"{self}:{name}")


class Version(NamedTuple):
    """Two integers, so 1.10 follows 1.9."""

    major: int
    minor: int

    @classmethod
    def parse(cls, text: str) -> "Version":
        if not re.fullmatch(r"(0|[1-9][0-9]*)\.(0|[1-9][0-9]*)", text):
            raise ValueError(f"'{text}' is not a version")
        major, minor = text.split(".")
        return cls(int(major), int(minor))

    def next(self, step: Step) -> "Version":
        return Version(self.major + 1, 0) if step == "major" else Version(self.major, self.minor + 1)

    def __str__(self) -> str:
        return f"{self.major}.{self.minor}"


def to_ascii(text: str) -> str:
    """Text without its accents; any other character outside ASCII becomes `u` and its code point."""
    if text.isascii():
        return text
    bare = (letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return "".join(letter if letter.isascii() else f"u{ord(letter):04x}" for letter in bare)


def file_stem(name: str) -> str:
    """A legal stem for a product's files. In lower case it is a legal field of a LID."""
    stem = re.sub(r"[^A-Za-z0-9._-]+", "_", to_ascii(name)).strip("._-")
    return f"product_{stem}".rstrip("_") if not stem or _RESERVED_FILE.fullmatch(stem) else stem


def safe_stem(name: str) -> str:
    """A legal stem without `..`, at which NASA's deep-archive tool fails."""
    return re.sub(r"\.{2,}", lambda dots: "_" * len(dots[0]), file_stem(name))


def file_name(name: str) -> str:
    """A legal name for a file that enters a bundle as it is."""
    stem, dot, suffix = name.rpartition(".")
    extension = re.sub(r"[^A-Za-z0-9]+", "", to_ascii(suffix)) if dot else ""
    legal = safe_stem(stem if dot else name)[:230].rstrip("._-")
    return f"{'product_' * (name.lower() == 'a.out')}{legal}.{extension[:16] or 'dat'}"


def folder_path(path: str) -> str:
    """A legal relative path for folders within a collection, in lower case so that no two differ by case alone."""
    parts = (re.sub(r"[^a-z0-9_-]+", "_", to_ascii(part).lower()).strip("_-") for part in path.split("/"))
    return "/".join(f"{part}_files" if _RESERVED_FOLDER.fullmatch(part) else part for part in parts if part)


def collection_type(collection: str) -> str:
    """`Data` for `data_raw`."""
    return "XML Schema" if collection == "xml_schema" else re.split(r"[_.-]", collection)[0].capitalize()
