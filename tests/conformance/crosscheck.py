"""Runs NASA's `validate` beside mzarc's on the demo bundles and on mutations of them: `make crosscheck`.

Exit status: 0 they agree, 1 they do not, 3 Java, the schemas or the tool itself cannot be had.
"""

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from typing import NamedTuple

from lxml import etree

from mzarc.validation import Settings, validate
from mzarc.validation.settings import CONTEXT_LIST, default_folder
from tests.conformance.mutations import Mutations
from tests.conformance.run import SHARED

VERSION = "4.2.0"
TOOLS = Path(__file__).resolve().parents[2] / ".tools"
HOSTS = ("pds.nasa.gov", "psa.esa.int", "data.darts.isas.jaxa.jp")
CATALOG = "{urn:oasis:names:tc:entity:xmlns:xml:catalog}"
LEAST_AGREEMENT = 0.98

POM = f"""<project><modelVersion>4.0.0</modelVersion>
<groupId>mzarc</groupId><artifactId>crosscheck</artifactId><version>1</version>
<dependencies>
<dependency><groupId>gov.nasa.pds</groupId><artifactId>validate</artifactId><version>{VERSION}</version><exclusions>
<exclusion><groupId>xml-resolver</groupId><artifactId>xml-resolver-patched</artifactId></exclusion>
<exclusion><groupId>javax.media</groupId><artifactId>jai-core</artifactId></exclusion>
<exclusion><groupId>com.sun.media</groupId><artifactId>jai-codec</artifactId></exclusion>
</exclusions></dependency>
<dependency><groupId>xml-resolver</groupId><artifactId>xml-resolver</artifactId><version>1.2</version></dependency>
</dependencies></project>
"""


class Absent(Exception):
    """Something that the comparison needs cannot be had."""


class Verdict(NamedTuple):
    errors: int
    warnings: int
    codes: dict


class Pair(NamedTuple):
    name: str
    nasa: Verdict
    ours: Verdict


def require_java():
    if not shutil.which("java"):
        raise Absent("Java is absent: there is no `java` on the PATH. The tool needs Java 17 or later.")
    banner = subprocess.run(["java", "-version"], capture_output=True, text=True).stderr
    version = re.search(r'version "(\d+)', banner)
    if not version or int(version[1]) < 17:
        raise Absent(f"Java 17 or later is absent: `java -version` says {banner.strip().splitlines()[:1]}.")


def require_schemas(folder):
    for name in ("PDS4_PDS_1O00.xsd", "PDS4_PDS_1O00.sch", CONTEXT_LIST):
        if not any(folder.rglob(name)):
            raise Absent(f"The schemas are absent: {folder} has no {name}. Run `mzarc schemas fetch`.")


def _maven(folder, *arguments):
    """None if it worked, and otherwise its first error."""
    done = subprocess.run(["mvn", "-B", "-q", *arguments], cwd=folder, capture_output=True, text=True)
    lines = [line for line in (done.stdout + done.stderr).splitlines() if "ERROR" in line]
    return None if done.returncode == 0 else (lines or [f"mvn ended with status {done.returncode}"])[0]


def get_tool(tools):
    """The folder of the tool's jars: those already there, else its assembly, else its jar with its dependencies."""
    if not any(tools.glob(f"*/lib/validate-{VERSION}.jar")):
        if not shutil.which("mvn"):
            raise Absent(f"NASA's validate is not in {tools}, and there is no `mvn` on the PATH to get it with.")
        tools.mkdir(exist_ok=True)
        assembly = f"gov.nasa.pds:validate:{VERSION}:tar.gz:bin"
        first = _maven(tools, "dependency:copy", f"-Dartifact={assembly}", f"-DoutputDirectory={tools}")
        if first is None:
            with tarfile.open(tools / f"validate-{VERSION}-bin.tar.gz") as archive:
                archive.extractall(tools, filter="data")
        else:
            (tools / "pom.xml").write_text(POM)
            if second := _maven(tools, "dependency:copy-dependencies", f"-DoutputDirectory={tools / 'jars/lib'}"):
                raise Absent(f"NASA's validate {VERSION} is absent from Maven.\nAssembly: {first}\nJar: {second}")
    for jar in tools.glob(f"*/lib/validate-{VERSION}.jar"):
        return jar.parent
    raise Absent(f"What Maven gave holds no lib/validate-{VERSION}.jar.")


def write_catalog(schemas, path):
    """Every URL of the archives' hosts maps into `schemas`, so that the tool never falls back to the network."""
    catalog = etree.Element(f"{CATALOG}catalog", nsmap={None: CATALOG[1:-1]})
    for start in (f"{scheme}://{host}/" for scheme in ("http", "https") for host in HOSTS):
        prefix = f"{schemas.resolve().as_uri()}/"
        etree.SubElement(catalog, f"{CATALOG}rewriteURI", uriStartString=start, rewritePrefix=prefix)
        etree.SubElement(catalog, f"{CATALOG}rewriteSystem", systemIdStartString=start, rewritePrefix=prefix)
    etree.ElementTree(catalog).write(path, pretty_print=True, xml_declaration=True, encoding="UTF-8")
    return path


def read_verdict(report):
    """From the summary: the tool's exit status can be 0 when there are errors."""
    summary = json.loads(report)["summary"]
    codes = {entry["messageType"]: int(entry["total"]) for entry in summary.get("messageTypes", ())}
    return Verdict(int(summary["totalErrors"]), int(summary["totalWarnings"]), codes)


def compare(name, bundle, jars, schemas, catalog):
    report = catalog.with_name("report.json")
    report.unlink(missing_ok=True)
    command = ["java", "-Xmx4g", f"-Dresources.home={schemas}", "-cp", f"{jars}/*"]
    command += ["-Dcom.sun.xml.bind.v2.bytecode.ClassTailor.noOptimize=true", "gov.nasa.pds.validate.ValidateLauncher"]
    command += ["-C", catalog, "-R", "pds4.bundle", "-s", "json", "-r", report, "-t", bundle]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    try:
        nasa = read_verdict(report.read_text())
    except (OSError, ValueError, KeyError):
        raise Absent(f"NASA's validate wrote no report on {name}:\n{(done.stdout + done.stderr)[-2000:]}") from None
    ours = validate([bundle], Settings(schemas=schemas, rule="pds4.bundle"))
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
    parser.add_argument("--tools", type=Path, default=TOOLS)
    parser.add_argument("--mutations", type=int, default=224)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args(argv)
    schemas = options.schemas.resolve()
    try:
        require_java()
        require_schemas(schemas)
        jars = get_tool(options.tools.resolve())
        with tempfile.TemporaryDirectory() as scratch:
            tool = jars, schemas, write_catalog(schemas, Path(scratch, "catalog.xml"))
            bundles = [shutil.copytree(path, Path(scratch, str(n))) for n, path in enumerate(options.bundles)]
            bundles = bundles or build_demo(Path(scratch, "demo"), schemas)
            clean, mutated = [], []
            for number, bundle in enumerate(bundles):
                name = min(bundle.glob("bundle*.xml")).stem
                clean.append(compare(name, bundle, *tool))
                share = -(-options.mutations // len(bundles))
                for fault, file in Mutations(bundle, share, options.seed, start=number * share):
                    mutated.append(compare(f"{name}: {fault.name} in {file}", bundle, *tool))
    except Absent as absent:
        print(f"The cross-check was not run. {absent}", file=sys.stderr)
        return 3
    return 0 if judge(clean, mutated) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
