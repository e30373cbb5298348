import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from mzarc.errors import MzarcError
from mzarc.validation import Settings, validate
from mzarc.validation.launcher import run_launcher
from mzarc.validation.schemas.catalog import Catalog
from mzarc.validation.schemas.offline_catalog import write_catalog
from tests.validation import sample, stand_in


@pytest.fixture
def run(bundle, offline, tmp_path):
    def run(text, status=0, delta=False, settings=offline):
        launcher = stand_in.launcher(tmp_path / "the tool", text, status)
        return run_launcher(launcher, bundle, settings, delta=delta, scratch=tmp_path / "scratch")

    return run


def test_the_call_is_offline_and_ends_with_the_target(run, bundle, offline, tmp_path):
    def arguments():
        return (tmp_path / "the tool/arguments").read_text().splitlines()

    assert run(stand_in.report()) == []
    catalog, report = (str(tmp_path / "scratch" / name) for name in ("catalog.xml", "report.json"))
    assert arguments() == ["-C", catalog, "-R", "pds4.bundle", "-s", "json", "-r", report, "-t", str(bundle)]
    run(stand_in.report(), delta=True, settings=replace(offline, add_context_products=offline.context))
    assert arguments()[8:-2] == ["--skip-strict-collection-membership", "--add-context-products", str(offline.context)]


def test_errors_count_whatever_the_exit_status(run, bundle):
    def message(severity, **place):
        return {"severity": severity, "type": "a.code", "message": "Bad\x1b[2J", **place}

    entry = {
        "label": f"file:{bundle}/data/a.xml",
        "messages": [message("WARNING"), message("ERROR", line=7)],
        "dataContents": [
            {"dataFile": (bundle / "data/a.csv").as_uri(), "messages": [message("FATAL_ERROR", record=2)]}
        ],
    }
    assert run(stand_in.report(entry, errors=3)) == [
        "ERROR [a.code] data/a.xml, line 7: Bad [2J",
        "FATAL_ERROR [a.code] data/a.csv, record 2: Bad [2J",
        "1 error(s) that the report counts but does not list.",
    ]
    assert run(stand_in.report(products=0)) == ["NASA's validate found no product to check."]


@pytest.mark.parametrize(("text", "status"), [(None, 0), ("{", 0), ("[]", 0), ("{}", 1), (stand_in.report(), 137)])
def test_a_run_that_does_not_finish_is_no_pass(run, text, status):
    assert run(stand_in.report()) == []
    with pytest.raises(MzarcError, match=f"(?s)exit status {status}.*Last words"):
        run(text, status)


def test_the_launcher_is_a_file_a_folder_or_a_command(bundle, offline, tmp_path, monkeypatch):
    def run(name):
        return run_launcher(Path(name), bundle, offline, delta=False, scratch=tmp_path / "scratch")

    launcher = stand_in.launcher(tmp_path / "tool", stand_in.report())
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(launcher.parent), prepend=":")
    assert run("tool") == run("tool/bin/validate") == run("validate") == []
    with pytest.raises(MzarcError, match="does not exist"):
        run("tool/absent")
    launcher.chmod(0o644)
    with pytest.raises(MzarcError, match="not executable"):
        run("tool")


@pytest.mark.parametrize("flat", [False, True])
def test_the_catalog_alone_resolves_the_schemas(bundle, official_schemas, tmp_path, flat):
    if flat:
        (tmp_path / "flat").mkdir()
        for path in official_schemas.glob("pds4/pds/v1/PDS4_PDS_1O00.*"):
            shutil.copy(path, tmp_path / "flat")
    settings = Settings(schemas=tmp_path / "flat" if flat else official_schemas)
    catalog = write_catalog(bundle, settings, tmp_path / "catalog.xml")
    report = validate([bundle], Settings(catalogs=(catalog,), skip_context=True))
    assert (report.codes, report.provisional) == ({}, False) and "DOCTYPE" not in catalog.read_text()


def test_an_absent_schema_is_not_left_to_the_network(bundle, tmp_path):
    sample.edit(bundle / "data/a.xml", 'href="https://pds.nasa.gov/', 'href="https://team.example/')
    catalog = Catalog()
    catalog.read(str(write_catalog(bundle, Settings(schemas=tmp_path / "s"), tmp_path / "catalog.xml")), set())
    assert catalog.resolve("https://team.example/x.sch") == (tmp_path / "s/x.sch").as_uri()
