"""Checks many labels, in this process if they are few and otherwise in batches on a pool."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from mzarc.parallel import Crashed, Pool
from mzarc.validation.findings import Findings, Severity
from mzarc.validation.paths import relative
from mzarc.validation.results import Facts, LabelResult
from mzarc.validation.settings import Settings

_LARGEST_BATCH = 64


class Job(NamedTuple):
    """A label to check. `number` counts from 0 over the whole run."""

    number: int
    root: str
    path: str
    crawled: bool


def _check_batch(settings: Settings, batch: Sequence[Job]) -> list[LabelResult]:
    from mzarc.validation.label.checks import check_labels

    without_content = replace(settings, skip_content=True) if settings.every_n > 1 else settings
    return check_labels(
        (os.path.join(root, path), without_content if number % settings.every_n else settings, root, crawled)
        for number, root, path, crawled in batch
    )


def check_jobs(jobs: Sequence[Job], settings: Settings, pool: Pool) -> Iterator[tuple[Job, LabelResult]]:
    """Each job with its result, as they finish. A batch whose worker dies is tried again label by label."""
    size = max(1, min(_LARGEST_BATCH, len(jobs) // (16 * (os.cpu_count() or 1))))
    batches: Iterator[Sequence[Job]] = (jobs[start : start + size] for start in range(0, len(jobs), size))
    check = partial(_check_batch, settings)
    while True:
        again: list[Job] = []
        for batch, results in pool.map(check, batches):
            if not isinstance(results, Crashed):
                yield from zip(batch, results, strict=True)
            elif len(batch) > 1:
                again += batch
            else:
                yield batch[0], _crashed(batch[0], results)
        if not again:
            return
        batches = iter([[job] for job in again])


def _crashed(job: Job, crash: Crashed) -> LabelResult:
    path = relative(job.path, job.root)
    findings = Findings(path)
    message = f"The label could not be checked: {crash.cause}."
    findings.add("error.validation.internal_error", message, severity=Severity.FATAL_ERROR)
    return LabelResult.of(Facts(path), findings)
