"""What the page says with no script run."""

import os
import shutil
from urllib.parse import unquote_to_bytes

import pytest
from lxml import html

from mzarc.builder.result import Problem
from mzarc.notices import question
from mzarc.notices.inputs import RAW_UNREAD
from mzarc.validation import Finding, Severity, remedy
from tests.report.synthetic import Synthetic
from tests.toy.project import LID, Toy

MARKUP = '</script><img src=x onerror="alert(1)"> {{ 7 * 7 }} `a` &amp;'


def section(report, name):
    return " ".join(html.parse(report).getroot().get_element_by_id(name).text_content().split())


@pytest.fixture
def session(tmp_path):
    return Synthetic(tmp_path, 2)


def test_the_verdict_follows_the_bundle_through_a_release(tmp_path, official_schemas):
    toy = Toy(tmp_path / "toy", official_schemas)
    report = toy.build().report
    assert section(report, "verdict").startswith("Ready to deliver")
    shutil.rmtree(report.parent)
    assert section(toy.build().report, "verdict").startswith("Ready to deliver")
    toy.release(note=MARKUP)
    assert section(report, "verdict").startswith("Released, with nothing new")
    assert "Nothing has changed." in section(report, "changes") and MARKUP in section(report, "changes")
    toy.drop("run_a")
    toy.build()
    assert section(report, "verdict").startswith("Not ready to deliver 1 released product")
    assert f"no longer built {LID}:data_calibrated:run_a" in section(report, "changes")


def test_a_provisional_build_is_not_ready(session):
    session.result.provisional, session.result.not_checked = True, ["The context list."]
    report = session.write()
    assert "Not ready" in section(report, "verdict") and "mzarc schemas fetch" in section(report, "verdict")
    assert "provisional" in section(report, "findings")
    assert "Not checked The context list." in section(report, "findings")


def test_findings_come_by_cause_with_true_counts_and_errors_first(session):
    error, warning = "error.label.checksum_mismatch", "warning.profile.calibration"
    session.result.counts, session.result.errors = {warning: 12_345, error: 1}, 1
    session.result.findings = [Finding(Severity.WARNING, warning, "Cites none.", "a.xml", line=7)] * 1000
    session.result.findings.append(Finding(Severity.ERROR, error, "Differs."))
    text = section(session.write(), "findings")
    assert text.index(f"1 error {error}") < text.index(f"12,345 warnings {warning}")
    assert remedy(error).replace("`", "") in text.replace("`", "")
    assert text.count("a.xml line 7") == 100 and "And 12,245 more." in text


def test_many_unused_files_come_by_reason(session):
    session.result.notices = [RAW_UNREAD.notice("no stage reads it", f"{n}.tmp") for n in range(5000)]
    text = section(session.write(), "questions")
    assert "5,000 open raw.unread" in text and "0.tmp: no stage reads it" in text and "And 4,900 more." in text


def test_the_users_text_stays_text(session):
    result, name = session.result, "data/a #1?%41 \"é'\udce9.xml"
    session.recipe.file.bundle.title = MARKUP
    result.failed = result.withdrawn = [Problem(MARKUP, MARKUP)]
    result.not_checked = [MARKUP]
    asked = question(MARKUP, MARKUP, MARKUP, MARKUP).notice(MARKUP, MARKUP, MARKUP)
    result.notices = [asked._replace(answer=MARKUP), asked]
    result.counts, result.findings = {"error.x": 1}, [Finding(Severity.ERROR, "error.x", MARKUP, name)]
    page = html.parse(session.write()).getroot()
    assert page.text_content().count(MARKUP) == 19 and not page.xpath("//img")
    (link,) = page.xpath("//*[@id='findings']//a/@href")
    assert not set(link) & set(" #?\"'") and unquote_to_bytes(link) == os.fsencode(f"../bundle/{name}")
