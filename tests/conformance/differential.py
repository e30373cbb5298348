"""Holds mzarc against the recorded verdicts of NASA's validate 4.2.0: `make conformance`."""

import json
import sys
from typing import NamedTuple

from mzarc.validation import Settings, Severity, validate
from tests.conformance.run import SHARED

SAME_CODES = 232
"""The agreement reached so far, of 238. Raise it when it rises."""


class Outcome(NamedTuple):
    name: str
    nasa: set
    ours: set


def run_cases(shared):
    """The codes of each case's errors."""
    folder = shared / "differential"
    for case in map(json.loads, (folder / "cases.jsonl").read_text().splitlines()):
        assert bool(case["errors"]) == (case["verdict"] == "fail")
        report = validate([folder / case["folder"]], Settings(schemas=shared / "schemas", rule=case["rule"]), jobs=1)
        ours = {code for severity, code in report.counts if severity >= Severity.ERROR}
        yield Outcome(case["folder"], set(case["errors"]), ours)


def main():
    if not (SHARED / "differential").is_dir():
        print(f"The cases are absent: there is no {SHARED / 'differential'}.", file=sys.stderr)
        return 3
    outcomes = list(run_cases(SHARED))
    for name, nasa, ours in outcomes:
        if nasa != ours:
            print(f"{name}\n    only NASA: {sorted(nasa - ours)}\n    only mzarc: {sorted(ours - nasa)}")
    verdicts = sum(bool(nasa) == bool(ours) for _, nasa, ours in outcomes)
    codes = sum(nasa == ours for _, nasa, ours in outcomes)
    print(f"Recorded runs, same verdict: {verdicts} of {len(outcomes)}")
    print(f"Recorded runs, same error codes: {codes} of {len(outcomes)}")
    return 0 if verdicts == len(outcomes) and codes >= SAME_CODES else 1


if __name__ == "__main__":
    sys.exit(main())
