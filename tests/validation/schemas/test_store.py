import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from typer.testing import CliRunner

from mzarc.cli.validate_schemas import app
from mzarc.errors import MzarcError, UsageError
from mzarc.validation.schemas import store
from mzarc.validation.settings import CONTEXT_LIST
from tests.validation import sample

CORE, PROC, EXTRA = "pds4/pds/v1/PDS4_PDS_1O00", "pds4/proc/v1/PDS4_PROC_1O00_1300", "pds4/x/v1/PDS4_X_1O00_1000"


def write_schema(site, stem, imports=""):
    (site / stem).parent.mkdir(parents=True, exist_ok=True)
    link = imports and f'<import schemaLocation="{imports}"/>'
    (site / f"{stem}.xsd").write_text(f'<schema xmlns="http://www.w3.org/2001/XMLSchema">{link}</schema>')
    (site / f"{stem}.sch").write_text('<schema xmlns="http://purl.oclc.org/dsdl/schematron"/>')


@pytest.fixture
def site(tmp_path):
    write_schema(tmp_path / "site", CORE)
    write_schema(tmp_path / "site", PROC, f"../../../{EXTRA}.xsd")
    write_schema(tmp_path / "site", EXTRA, f"../../../{PROC}.xsd")
    sample.context_list(tmp_path / "site" / CONTEXT_LIST)
    return tmp_path / "site"


@pytest.fixture
def url(site, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=site)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


def files(folder):
    return {str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file()}


def test_fetch_follows_imports_and_gets_the_context_list(site, url, tmp_path):
    arguments = ["fetch", "--model", "1.24.0.0", "--base-url", url, "--schemas", str(tmp_path / "got")]
    assert CliRunner().invoke(app, arguments).exit_code == 0
    assert files(tmp_path / "got") == files(site) - {f"{EXTRA}.sch"}
    listed = CliRunner().invoke(app, ["list", "--schemas", str(tmp_path / "got")]).stdout
    assert "PDS: 1O00\n" in listed and "partner: PDS4_X_1O00_1000.xsd" in listed and "Context list: present" in listed


def test_a_mirror_stands_in_for_the_official_site():
    assert store._at("http://127.0.0.1:1/m/", f"https://pds.nasa.gov/{CORE}.xsd") == f"http://127.0.0.1:1/m/{CORE}.xsd"


def test_a_bad_download_is_named_and_replaces_nothing(site, url, tmp_path):
    store.fetch(tmp_path / "got", ["1O00"], base_url=url, context_url=None)
    good = (site / f"{CORE}.sch").read_text()
    (site / f"{CORE}.sch").write_text("<html>Please log in</html>")
    with pytest.raises(MzarcError) as error, pytest.warns(match="not a list"):
        store.fetch(tmp_path / "got", ["1O00"], ["PDS4_GEOM_1O00_19B0"], url, f"{url}{CORE}.xsd", again=True)
    for words in ("PDS4_PDS_1O00.sch is not a schema", "pds4/geom/v1/PDS4_GEOM_1O00_19B0.xsd", "404"):
        assert words in str(error.value)
    assert (tmp_path / f"got/{CORE}.sch").read_text() == good


@pytest.mark.parametrize("location", ["%2e%2e/%2e%2e/%2e%2e/%2e%2e/out.xsd", "file:{site}/" + EXTRA + ".xsd"])
def test_an_import_cannot_leave_the_folder_or_read_local_files(site, url, tmp_path, location):
    write_schema(site, PROC, location.format(site=site))
    with pytest.raises(MzarcError, match="is not"):
        store.fetch(tmp_path / "got", ["1O00"], base_url=url, context_url=None)
    assert len(files(tmp_path) - {f"site/{name}" for name in files(site)}) == 4


@pytest.mark.parametrize(
    "stem",
    [
        "pds4/mission/msl/v1/PDS4_MSL_1L00_1200",
        "pds4/ctli/v2/PDS4_CTLI_1O00_2100",
        "pds4/particle/v1/PDS4_PARTICLE_1P00_2030",
    ],
)
def test_a_dictionary_is_found_by_name_where_nasa_keeps_it(site, url, tmp_path, stem):
    write_schema(site, stem)
    store.fetch(tmp_path / "got", [], [stem.rpartition("/")[2]], url, None)
    assert files(tmp_path / "got") == {f"{stem}.xsd", f"{stem}.sch"}


def test_the_schemas_do_not_need_the_context_list(site, url, tmp_path):
    (site / CONTEXT_LIST).unlink()
    done = CliRunner().invoke(app, ["fetch", "--model", "1O00", "--base-url", url, "--schemas", str(tmp_path / "got")])
    assert done.exit_code == 0 and "warning: No context list" in done.output and len(files(tmp_path / "got")) == 5


def test_a_second_fetch_gets_only_what_is_absent_or_damaged(url, tmp_path):
    store.fetch(tmp_path, ["1O00"], base_url=url, context_url=None)
    (tmp_path / f"{CORE}.sch").write_text("<schema")
    (tmp_path / f"{EXTRA}.xsd").unlink()
    asked = []
    assert len(store.fetch(tmp_path, ["1O00"], base_url=url, context_url=None, progress=asked.append)) == 5
    assert asked == [f"{url}{CORE}.sch", f"{url}{EXTRA}.xsd"]


def test_import(site, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    assert CliRunner().invoke(app, ["import", str(site)]).exit_code == 0
    assert files(tmp_path / "cache/mzarc/schemas") == files(site)
    monkeypatch.setenv("MZARC_SCHEMAS", str(site))
    assert store.default_folder() == site
    (tmp_path / "empty").mkdir()
    with pytest.raises(UsageError, match="holds no"):
        store.import_folder(tmp_path / "empty", tmp_path / "got")
