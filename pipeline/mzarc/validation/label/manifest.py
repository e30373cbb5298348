"""Checksum manifests: lines of an MD5 and a path."""

import os
import re
from functools import lru_cache

from mzarc.errors import UsageError
from mzarc.validation.paths import Stamp

_LINE = re.compile(r"([0-9A-Fa-f]{32})[ \t]+\*?(.+)")


@lru_cache(maxsize=2)
def load_manifest(file: Stamp, base: str) -> dict[str, str]:
    """The lower-case MD5 of each file, by absolute path."""
    checksums = {}
    try:
        with open(file.path, encoding="utf-8-sig", errors="surrogateescape") as lines:
            for number, line in enumerate(lines, 1):
                if match := _LINE.fullmatch(line.strip()):
                    checksums[os.path.abspath(os.path.join(base, match[2].replace("\\", "/")))] = match[1].lower()
                elif line.strip():
                    raise UsageError(
                        f"{file.path}, line {number}: expected 32 hex digits, white space and a path. Correct it."
                    )
    except OSError as error:
        raise UsageError(f"The checksum manifest {file.path} cannot be read: {error.strerror}. Check -M.") from None
    return checksums
