"""Labels reach neither the network nor files outside the target, and no label ends in a traceback."""

import os
import random
import socket
from dataclasses import replace

import pytest

from mzarc.validation import check_label, validate
from mzarc.validation.label_xml import MAX_LABEL_BYTES
from mzarc.validation.reports.report import STYLES
from tests.validation.sample import edit

SECRET = "text from outside"
INCLUDE = '<include xmlns="http://www.w3.org/2001/XInclude" href="{}"/>'
TITLE = "<title>A sample</title>"
CORE = "https://pds.nasa.gov/pds4/pds/v1/PDS4_PDS_1O00"


@pytest.fixture
def listener():
    """The URL of a socket on loopback to which nothing may connect."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        yield f"http://127.0.0.1:{server.getsockname()[1]}"
        with pytest.raises(BlockingIOError):
            server.accept()


@pytest.fixture(params=["file", "relative", "network"])
def outside(request, tmp_path, listener):
    """Writes a file beside the target, and returns a way to name it from a label in data/."""

    def write(name, text):
        (tmp_path / name).write_text(text)
        ways = {"file": (tmp_path / name).as_uri(), "relative": f"../../{name}", "network": f"{listener}/{name}"}
        return ways[request.param]

    return write


def codes(bundle, settings):
    result = check_label(bundle / "data/a.xml", settings, bundle)
    assert SECRET not in repr(result)
    return {finding.code for finding in result.findings}


def test_external_entity(bundle, offline, outside):
    doctype = f'<!DOCTYPE x [<!ENTITY e SYSTEM "{outside("secret.txt", SECRET)}">]>'
    edit(bundle / "data/a.xml", "<Product_Observational", f"{doctype}<Product_Observational")
    edit(bundle / "data/a.xml", "Science", "&e;")
    assert codes(bundle, offline) == {"error.label.schema"}


def test_external_dtd(bundle, offline, outside):
    dtd = outside("secret.dtd", f'<!ENTITY e "{SECRET}">')
    edit(bundle / "data/a.xml", "<Product_Observational", f'<!DOCTYPE x SYSTEM "{dtd}"><Product_Observational')
    edit(bundle / "data/a.xml", "Science", "&e;")
    assert "error.label.schema" in codes(bundle, offline)


def test_inclusion_from_outside(bundle, offline, outside):
    edit(bundle / "data/a.xml", TITLE, INCLUDE.format(outside("secret.xml", f"<x>{SECRET}</x>")))
    assert codes(bundle, offline) == {"error.label.missing_file"}


def test_schema_locations_outside(bundle, offline, outside):
    edit(bundle / "data/a.xml", f"{CORE}.xsd", outside("any.xsd", '<schema xmlns="http://www.w3.org/2001/XMLSchema"/>'))
    edit(
        bundle / "data/a.xml",
        f"{CORE}.sch",
        outside("any.sch", '<schema xmlns="http://purl.oclc.org/dsdl/schematron"/>'),
    )
    found = codes(bundle, replace(offline, offline_fallback=False))
    assert found == {"error.label.unresolvable_resource", "error.label.schematron"}


def test_schemas_in_the_target_cannot_reach_outside(bundle, offline, outside):
    other = outside("other.xsd", '<schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="urn:other"/>')
    (bundle / "data/own.xsd").write_text(
        '<schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="http://pds.nasa.gov/pds4/pds/v1">'
        f'<import namespace="urn:other" schemaLocation="{other}"/><element name="Product_Observational"/></schema>'
    )
    (bundle / "data/own.sch").write_text(
        '<schema xmlns="http://purl.oclc.org/dsdl/schematron"><pattern><rule context="/*"><assert test="false()">'
        f"""<value-of select="unparsed-text('{outside("secret.txt", SECRET)}')"/></assert></rule></pattern></schema>"""
    )
    for extension in ("xsd", "sch"):
        edit(bundle / "data/a.xml", f"{CORE}.{extension}", f"own.{extension}")
    found = codes(bundle, replace(offline, offline_fallback=False))
    assert found == {"error.label.unresolvable_resource", "error.label.schematron"}


def test_inclusion_within_the_target(bundle, offline):
    (bundle / "data/title.inc").write_text('<title xmlns="http://pds.nasa.gov/pds4/pds/v1">Included</title>')
    edit(bundle / "data/a.xml", TITLE, INCLUDE.format("title.inc"))
    assert validate([bundle], replace(offline, rule="bundle")).codes == {}
    (bundle / "data/title.inc").write_text(f"<title>{INCLUDE.format('title.inc')}</title>")
    assert codes(bundle, offline) == {"error.label.schema"}


def test_links_and_pipes_are_not_read(bundle, offline, tmp_path):
    for name in ("a.csv", "collection.xml"):
        (bundle / "data" / name).rename(tmp_path / name)
        (bundle / "data" / name).symlink_to(tmp_path / name)
    (bundle / "data/b.csv").unlink()
    os.mkfifo(bundle / "data/b.csv")
    (bundle / "loop").symlink_to(bundle)
    report = validate([bundle], offline)
    missing = {finding.file for finding in report.findings if finding.code == "error.label.missing_file"}
    assert missing == {"data/a.xml", "data/b.xml", "data/collection.xml"}
    assert "loop: a link to a folder is not followed." in report.not_checked


def test_absurd_labels_are_refused(bundle, offline):
    entities = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10))
    for text in ("<a>" * 5000 + "</a>" * 5000, f'<!DOCTYPE a [<!ENTITY e0 "ha">{entities}]><a>&e10;</a>'):
        (bundle / "data/a.xml").write_text(text)
        assert codes(bundle, offline) == {"error.label.schema"}
    os.truncate(bundle / "data/a.xml", MAX_LABEL_BYTES + 1)
    assert "limit" in check_label(bundle / "data/a.xml", offline, bundle).findings[0].message


ODD = [
    b"",
    b"-1",
    b"9" * 40,
    b"1e999",
    b"\xc2\xb2",
    b"::",
    b"../..",
    b"%00",
    b"%",
    b"&#10;",
    b"<x/>",
    b"<?p?>",
    b"a" * 300,
]
ODD += [b"http://[", b"\xff", b"\0", b"{$x}", b"&#x9b;", b"NaN", b"/"]


def damaged(text, rng):
    lines = text.split(b"\n")
    at = rng.randrange(len(lines))
    choice = rng.random()
    if choice < 0.15:
        lines.insert(rng.randrange(len(lines)), lines[at])
    elif choice < 0.3:
        del lines[at]
    else:
        mark, end = rng.choice([(b">", b"<"), (b">", b"<"), (b'="', b'"')])
        start = text.find(mark, rng.randrange(len(text))) + len(mark)
        return text[:start] + rng.choice(ODD) + text[text.find(end, start) :]
    return b"\n".join(lines)


@pytest.mark.parametrize("name", ["bundle.xml", "data/collection.xml", "data/a.xml", "data/collection.csv"])
def test_fuzzed_files_get_findings_and_reports(bundle, offline, name):
    rng, original, failed = random.Random(name), (bundle / name).read_bytes(), 0
    settings = replace(offline, rule="bundle", profile=True)
    for _ in range(80):
        text = damaged(damaged(original, rng) or b" ", rng)
        (bundle / name).write_bytes(text)
        report = validate([bundle], settings)
        assert not [finding for finding in report.findings if "stopped at" in finding.message], text
        assert report.render(rng.choice(STYLES)).encode()
        failed += report.errors > 0
    assert failed > 40


@pytest.mark.parametrize("depth", [100, 101])
def test_the_limit_on_nesting_is_stated(bundle, offline, capfd, depth):
    edit(bundle / "data/a.xml", TITLE, TITLE + "<x>" * (depth - 2) + "</x>" * (depth - 2))
    [finding] = check_label(bundle / "data/a.xml", offline, bundle).findings
    assert (finding.code, capfd.readouterr().err) == ("error.label.schema", "")
    assert ("limit of 100" in finding.message) == (depth > 100)
