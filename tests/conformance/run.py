"""Runs the cases of NASA's own test suite through `mzarc validate` and prints the agreement: `make conformance`."""

import json
import sys
from dataclasses import dataclass
from pathlib import Path

from mzarc.cli.validate import settings_of
from mzarc.cli.validate_flags import parse
from mzarc.validation import validate
from mzarc.validation.reports.common import tally

SHARED = Path(__file__).resolve().parents[3] / "shared"

FLOOR = {"verdict": 164, "error codes": 164, "all codes": 164, "counts of all codes": 164, "counters": 162}
"""The agreement reached so far. Raise it when it rises."""

SWITCHES = {"skip_content": "skip-content-validation", "skip_context": "skip-context-validation"}
PATHS = {"context_products": "context", "checksum_manifest": "checksum-manifest"}
PATH_LISTS = ("schema", "schematron", "catalog", "alternate_file_paths")


@dataclass
class Outcome:
    case: dict
    errors: int
    codes: dict
    warnings: int
    counters: dict

    def agreement(self):
        expected = self.case["codes"]
        return {
            "verdict": (self.errors > 0) == (self.case["verdict"] == "fail"),
            "error codes": error_codes(self.codes) == error_codes(expected),
            "all codes": set(self.codes) == set(expected),
            "counts of all codes": self.codes == expected and self.totals() == (self.errors, self.warnings),
            "counters": self.case["counts"].items() <= self.counters.items(),
        }

    def totals(self):
        return self.case["errors"], self.case["warnings"]

    def difference(self):
        expected = self.case["codes"]
        pairs = {code: (expected.get(code, 0), self.codes.get(code, 0)) for code in sorted({*expected, *self.codes})}
        pairs |= {name: (n, self.counters[name]) for name, n in self.case["counts"].items()}
        return [f"{name}: NASA {theirs}, mzarc {ours}" for name, (theirs, ours) in pairs.items() if theirs != ours]


def error_codes(codes):
    return {code for code in codes if code.startswith("error.")}


def arguments(case, shared):
    """The command line of a case."""
    folder = shared / "conformance"
    argv = ["--schemas", str(shared / "schemas")]
    if case["rule_explicit"]:
        argv += ["--rule", f"pds4.{case['rule'].replace('directory', 'folder')}"]
    for name, value in case["options"].items():
        if name in PATHS:
            argv += [f"--{PATHS[name]}", str(folder / value)]
        elif name in PATH_LISTS:
            argv += [f"--{name}", *(str(folder / path) for path in value)]
        elif name == "verbosity":
            argv += ["-v", {"info": "1", "warning": "2", "error": "3"}[value]]
        else:
            argv += [f"--{SWITCHES.get(name, name.replace('_', '-'))}", *([] if value is True else [value])]
    return [*argv, "-t", *(str(folder / target) for target in case["targets"])]


def run_cases(shared, only=()):
    lines = (shared / "conformance" / "cases.jsonl").read_text().splitlines()
    for case in map(json.loads, lines):
        if not only or case["id"] in only:
            options = parse(arguments(case, shared))
            report = validate([Path(target) for target in options["target"]], settings_of(options), jobs=1)
            if only:
                print(report.render("summary"))
            sections = {"products": report.products, "integrity": report.checks}
            counters = {f"{name}_{word}": n for name in sections for word, n in tally(sections[name]).items()}
            yield Outcome(case, report.errors, report.codes, report.warnings, counters)


def totals(outcomes):
    agreements = [outcome.agreement() for outcome in outcomes]
    return {measure: sum(agreement[measure] for agreement in agreements) for measure in agreements[0]}


def main(only):
    """With case ids as arguments, runs just those and prints their reports."""
    if not (SHARED / "conformance").is_dir():
        print(f"The cases are absent: there is no {SHARED / 'conformance'}.", file=sys.stderr)
        return 3
    outcomes = list(run_cases(SHARED, only))
    if not outcomes:
        print(f"No case is called {' or '.join(only)}.", file=sys.stderr)
        return 2
    for outcome in outcomes:
        if differing := [measure for measure, agrees in outcome.agreement().items() if not agrees]:
            print(f"{outcome.case['id']} differs in {differing[0]}", *outcome.difference(), sep="\n    ")
    reached = totals(outcomes)
    for measure, n in reached.items():
        print(f"Agreement on {measure}: {n} of {len(outcomes)}")
    return 0 if only or all(reached[measure] >= floor for measure, floor in FLOOR.items()) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
