"""The cross-check's own logic. `java` and `mvn` are scripts here: NASA's tool is neither fetched nor run."""

import json

import pytest

from mzarc.validation import Settings, validate
from tests.conformance import crosscheck
from tests.conformance.crosscheck import Pair, Verdict, judge
from tests.validation import sample

GOOD, BAD = Verdict(0, 0, {}), Verdict(1, 0, {"error.label.schema": 1})
JAVA = """echo 'openjdk version "17.0.2"' >&2"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Makes a script the only program of its name on the PATH, which holds nothing else."""
    (tmp_path / "bin").mkdir()
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))

    def script(name, text):
        (tmp_path / "bin" / name).write_text(f"#!/bin/sh\n{text}\n")
        (tmp_path / "bin" / name).chmod(0o755)

    return script


def test_the_catalog_alone_resolves_the_schemas(official_schemas, tmp_path):
    catalog = crosscheck.write_catalog(official_schemas, tmp_path / "catalog.xml")
    report = validate([sample.bundle(tmp_path / "bundle")], Settings(catalogs=(catalog,), skip_context=True))
    assert (report.codes, report.provisional) == ({}, False) and "DOCTYPE" not in catalog.read_text()


def test_judgement():
    clean, same = [Pair("good", GOOD, GOOD)], [Pair("same", BAD, BAD)] * 98
    assert judge(clean, same + [Pair("stricter", GOOD, BAD)] * 2)
    assert not judge(clean, same + [Pair("stricter", GOOD, BAD)] * 3)
    assert not judge(clean, [*same, Pair("laxer", BAD, GOOD)])
    assert not judge([Pair("warned", Verdict(0, 1, {"warning.label.schema": 1}), GOOD)], same)


def test_each_absence_is_named(install, tmp_path, capsys):
    def complaint():
        assert crosscheck.main(["--schemas", str(tmp_path / "schemas"), "--tools", str(tmp_path / "tools")]) == 3
        return capsys.readouterr().err

    assert "no `java`" in complaint()
    install("java", JAVA.replace("17", "11"))
    assert "Java 17 or later is absent" in complaint()
    install("java", JAVA)
    assert "The schemas are absent" in complaint()
    (tmp_path / "schemas").mkdir()
    for name in ("PDS4_PDS_1O00.xsd", "PDS4_PDS_1O00.sch", crosscheck.CONTEXT_LIST):
        (tmp_path / "schemas" / name).touch()
    assert "no `mvn`" in complaint()
    install("mvn", 'echo "[ERROR] no artifact for $3"; exit 1')
    assert "Assembly: [ERROR] no artifact for dependency:copy\nJar: [ERROR]" in complaint()


def test_a_tool_that_passes_everything_disagrees(install, official_schemas, tmp_path, capsys):
    report = json.dumps({"summary": {"totalErrors": 0, "totalWarnings": 0, "messageTypes": []}})
    install("java", f"""{JAVA}\nwhile [ $# -gt 0 ]; do [ "$1" = -r ] && echo '{report}' > "$2"; shift; done""")
    (tmp_path / "tools/jars/lib").mkdir(parents=True)
    (tmp_path / f"tools/jars/lib/validate-{crosscheck.VERSION}.jar").touch()
    arguments = ["--schemas", official_schemas, "--tools", tmp_path / "tools", "--mutations", 3]
    assert crosscheck.main([*map(str, arguments), str(sample.bundle(tmp_path / "bundle"))]) == 1
    out = capsys.readouterr().out
    assert "either tool: 1 of 1" in out and "same verdict: 0 of 3" in out and "bundle: wrong MD5 in " in out
