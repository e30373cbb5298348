"""Runs NASA's `validate` beside mzarc's on the demo bundles and on mutations of them: `make crosscheck VALIDATE=PATH`.

Exit status: 0 they agree, 1 they do not, 3 the tool or the schemas cannot be had.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from mzarc.errors import MzarcError
from mzarc.validation import Settings, validate
from mzarc.validation.launcher import Verdict, ask_launcher, find_launcher
from mzarc.validation.settings import CONTEXT_LIST, default_folder
from tests.conformance.mutations import Mutations
from tests.conformance.run import SHARED

LEAST_AGREEMENT = 0.98


class Pair(NamedTuple):
    name: str
    nasa: Verdict
    ours: Verdict


def require_schemas(folder):
    for name in ("PDS4_PDS_*.xsd", "PDS4_PDS_*.sch", CONTEXT_LIST):
        if not any(folder.rglob(name)):
            raise MzarcError(f"The schemas are absent: {folder} has no {name}. Run `mzarc schemas fetch`.")


def compare(name, bundle, launcher, settings, scratch):
    nasa = ask_launcher(launcher, bundle, settings, delta=False, scratch=scratch)
    ours = validate([bundle], settings)
    return Pair(name, nasa, Verdict(ours.errors, ours.warnings, ours.codes))


def judge(clean, mutated):
    """Print the agreement. The good bundles must be clean in both tools, and mzarc may pass nothing that NASA fails."""
    unclean = [pair for pair in clean if pair.nasa.codes or pair.ours.codes]
    differing = [pair for pair in mutated if bool(pair.nasa.errors) != bool(pair.ours.errors)]
    let_through = [pair for pair in differing if pair.nasa.errors]
    for pair in unclean + differing:
        print(f"{pair.name}\n    NASA:  {pair.nasa.codes}\n    mzarc: {pair.ours.codes}")
    agreeing = len(mutated) - len(differing)
    print(f"Bundles with no error or warning in either tool: {len(clean) - len(unclean)} of {len(clean)}")
    print(f"Mutations with the same verdict: {agreeing} of {len(mutated)}")
    print(f"Mutations that mzarc passes and NASA's tool fails: {len(let_through)}")
    return bool(clean) and not unclean and not let_through and agreeing >= LEAST_AGREEMENT * len(mutated)


def build_demo(folder, schemas, *instruments):
    """The bundles that `mzarc demo` makes."""
    code = "import sys; from mzarc.cli.main import main; sys.exit(main())"
    command = [sys.executable, "-c", code, "demo", *instruments, "--out", folder]
    subprocess.run(command, env={**os.environ, "MZARC_SCHEMAS": str(schemas)}, check=True, stdout=subprocess.DEVNULL)
    return sorted({label.parent for label in folder.glob("**/bundle/bundle*.xml")})


def main(argv):
    parser = argparse.ArgumentParser(prog="python -m tests.conformance.crosscheck", description=__doc__)
    beside = SHARED / "schemas" if (SHARED / "schemas").is_dir() and "MZARC_SCHEMAS" not in os.environ else None
    parser.add_argument("bundles", nargs="*", type=Path, help="bundles that mzarc built (default: the demo's)")
    parser.add_argument("--schemas", type=Path, default=beside or default_folder())
    parser.add_argument("--validate", type=Path, help="the launcher of NASA's tool, bin/validate")
    parser.add_argument("--mutations", type=int, default=224)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args(argv)
    schemas = options.schemas.resolve()
    try:
        if not options.validate:
            raise MzarcError("Name the launcher of NASA's validate: make crosscheck VALIDATE=PATH.")
        launcher = find_launcher(options.validate)
        require_schemas(schemas)
        with tempfile.TemporaryDirectory() as scratch:
            tool = launcher, Settings(schemas=schemas, rule="pds4.bundle"), Path(scratch, "tool")
            bundles = [shutil.copytree(path, Path(scratch, str(n))) for n, path in enumerate(options.bundles)]
            bundles = bundles or build_demo(Path(scratch, "demo"), schemas)
            clean, mutated = [], []
            for number, bundle in enumerate(bundles):
                name = min(bundle.glob("bundle*.xml")).stem
                clean.append(compare(name, bundle, *tool))
                share = -(-options.mutations // len(bundles))
                for fault, file in Mutations(bundle, share, options.seed, start=number * share):
                    mutated.append(compare(f"{name}: {fault.name} in {file}", bundle, *tool))
    except MzarcError as absent:
        print(f"The cross-check was not run. {absent}", file=sys.stderr)
        return 3
    return 0 if judge(clean, mutated) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
