"""Whether a LIDVID that a ledger knows has the bytes with which it was released."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Protocol, runtime_checkable

from mzarc.checksums import file_checksum
from mzarc.validation.findings import Findings
from mzarc.validation.results import Facts


@runtime_checkable
class Released(Protocol):
    def checksums(self, lidvid: str) -> Mapping[str, str]:
        """The MD5 of each file by its path in the bundle, the label first; empty for what was never released."""


def check_released(root: Path, labels: Iterable[Facts], released: Released, findings: Findings) -> None:
    for facts in (facts for facts in labels if facts.lid):
        files = released.checksums(facts.lidvid)
        label = next(iter(files), "")
        for name, checksum in files.items():
            beside = os.path.join(os.path.dirname(facts.path), os.path.relpath(name, os.path.dirname(label) or "."))
            path = root / (facts.path if name == label else beside)
            if path.is_file() and file_checksum(path) != checksum:
                message = (
                    f"'{facts.lidvid}' was released with other content: the ledger has the MD5 {checksum} for {name}."
                )
                findings.add("error.ledger.content_mismatch", message, file=facts.path, line=facts.line)
                break
