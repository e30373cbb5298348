import json
import re
import shutil
from pathlib import Path
from urllib.parse import unquote, urlsplit

import numpy as np
import pytest

from tests.report.browser import find_chromium, open_browser
from tests.report.synthetic import Synthetic
from tests.toy.project import LID, Toy, edit

pytestmark = pytest.mark.skipif(not find_chromium(), reason="needs chromium on PATH")

TITLE = '</script><img src=x onerror="window.ran=1"><b>é & ${x}\''
RAW = "é/run_<i>#1 %41?"  # the name goes into a fixed-width table, which may hold only ASCII


@pytest.fixture(scope="module")
def chromium(tmp_path_factory):
    with open_browser(tmp_path_factory.mktemp("profile")) as browser:
        yield browser


@pytest.fixture
def browser(chromium):
    yield chromium
    assert chromium.seen("Runtime.exceptionThrown") == []
    assert {urlsplit(sent["request"]["url"]).scheme for sent in chromium.seen("Network.requestWillBeSent")} == {"file"}


@pytest.fixture(scope="module")
def odd(tmp_path_factory):
    toy = Toy(tmp_path_factory.mktemp("odd") / "my #1 recipe", runs=("run_a", RAW))
    edit(toy.recipe, 'title = "Rates"', f"title = {json.dumps(TITLE)}")
    edit(toy.recipe, "pictures = false", "pictures = true")
    return toy.build()


@pytest.fixture(scope="module")
def many(tmp_path_factory):
    return Synthetic(tmp_path_factory.mktemp("many"), 1200).write()


def open_product(browser, words):
    browser.search(words)
    browser.click("#list a")
    browser.wait("dialog[open]")
    return browser.each("dialog")[0]


def test_a_hostile_title_is_text_and_can_be_searched(browser, odd):
    browser.open(odd.report)
    assert f"{TITLE} of run_a" in open_product(browser, "<B>e RUN_A")
    assert browser.each("#list td:first-child a") == [f"{TITLE} of run_a"] * 2
    assert browser.run("window.ran") is None
    assert browser.each("#list b, dialog h2 *, img[src=x]") == []
    assert browser.seen("Log.entryAdded") == []


def test_a_product_shows_its_plot(browser, odd):
    browser.open(odd.report)
    open_product(browser, f"{LID}:data_calibrated:run_a::1.0")
    assert browser.run("(image => image.decode().then(() => image.naturalWidth))(document.querySelector('dialog img'))")


def test_provenance_leads_through_sources_to_raw_files_and_constants(browser, odd):
    browser.open(odd.report)
    text = open_product(browser, "totals")
    assert "Adds up each run." in text and text.count("detector.gain = 2.0 1/s") == 2
    links = [urlsplit(link) for link in browser.each("dialog a", "href")]
    files = {Path(unquote(link.path)) for link in links if not link.fragment}
    raw, derived = odd.out.parent / "raw", odd.bundle / "data_derived"
    assert files == {raw / "run_a.csv", raw / f"{RAW}.csv", derived / "totals.xml", derived / "totals.tab"}
    assert all(path.is_file() for path in files)
    browser.click("dialog .close")
    assert browser.each("dialog[open]") == []


def test_search_and_pages(browser, many):
    browser.open(many)
    browser.click("#next")
    assert browser.each("#count")[0].startswith("26 to 50 of 1,200")
    assert browser.each("#list code")[0] == "data:scan_000025"
    browser.search("2014-08-02 low_signal")  # products 144 to 287
    assert browser.each("#list code") == [f"data:scan_{n:06}" for n in range(150, 288, 10)]
    assert "raw/scan_001199.dat" in open_product(browser, "scan_001199.dat")
    browser.click("dialog .close")
    browser.search("no such thing")
    assert browser.each("#count") == ["No product matches."]


def test_every_product_has_its_details(browser, many):
    browser.open(many)
    labels = browser.run("Promise.all([...products.keys()].map(async id => (await loadDetails(id)).label))")
    assert labels == [f"data/scan_{n:06}.xml" for n in range(1200)]


def test_quality_flags_are_counted_and_lead_to_their_products(browser, many):
    browser.open(many)
    assert browser.each(".strips button") == ["good", "LOW_SIGNAL", "POOR_FIT"]
    assert browser.each(".strip + *") == ["1,080", "120", "120"]
    assert browser.each(".axis > *")[::4] == ["2014-08-01", "2014-08-09"]
    browser.click(".strip i")
    assert browser.each("#list code") == [f"data:scan_{n:06}" for n in range(1, 10)]


def test_a_missing_shard_is_reported(browser, tmp_path):
    report = Synthetic(tmp_path, 3).write()
    next(report.parent.glob("data/rows*")).unlink()
    browser.open(report)
    assert "Build again" in browser.each("#count")[0]


def test_changes_name_the_constant(browser, tmp_path, official_schemas):
    toy = Toy(tmp_path / "toy", official_schemas)
    toy.release()
    toy.set("dark", 1.5)
    browser.open(toy.build().report)
    place = browser.each("#causes li").index("2 detector.dark changed from 1.0 1/s to 1.5 1/s")
    browser.click(f"#causes li:nth-child({place + 1}) button")
    assert browser.each("#list code") == ["data_calibrated:run_dark", "data_derived:totals"]
    assert browser.each("#list .tag") == ["data changed"] * 2


@pytest.fixture(scope="module")
def recalibrated(tmp_path_factory, official_schemas):
    toy = Toy(tmp_path_factory.mktemp("gain") / "toy", official_schemas, runs=())
    edit(toy.recipe, 'title = "Rates"', f"title = {json.dumps(TITLE)}")
    for day in range(1, 8):
        toy.put(f"run_dark{day}", counts=(100 // day, 200, 300), day=day)
    toy.release("First.", "2026-01-15")
    toy.set("dark", 11.0)
    return toy.release()


def marks(browser, path):
    """The place on the screen of each dot of the first such path."""
    outline = browser.run(f"document.querySelector({json.dumps(path)}).getAttribute('d')")
    return np.array(re.findall(r"M(\d+) (\d+)", outline), float)


def test_a_changed_product_shows_old_and_new_with_the_difference_below(browser, recalibrated):
    browser.open(recalibrated.build.report)
    assert "RATES.RATE: 3 of 3 values changed, matched by TIME" in open_product(browser, "run_dark1 rates")
    old, new, difference = (marks(browser, f"dialog path.{name}") for name in ("old", "new", "difference"))
    pixels = (old[0, 1] - old[2, 1]) / (599 - 199)
    assert (old[:, 0] == new[:, 0]).all() and new[:, 1] - old[:, 1] == pytest.approx([10 * pixels] * 3, abs=1)
    assert len(set(difference[:, 1])) == 1 and difference[0, 1] > new[:, 1].max()
    assert all(browser.each("dialog svg path, dialog svg text", "getBoundingClientRect().width"))
    strokes = browser.run("[...document.querySelectorAll('dialog .points')].map(one => getComputedStyle(one).stroke)")
    assert len(set(strokes) - {"none"}) == 3
    assert browser.run("window.ran") is None and browser.seen("Log.entryAdded") == []


def test_the_products_that_moved_most_come_first(browser, recalibrated):
    browser.open(recalibrated.build.report)
    names = [f"{TITLE} of run_dark{day}" for day in range(7, 0, -1)]
    assert browser.each("[data-type=rates] .moved a") == names[:5]
    over_time = marks(browser, ".over-time path.points")
    assert len(over_time) == 7 and (np.diff(over_time, axis=0) * [1, -1] > 0).all()
    browser.click("[data-type=rates] [data-ranking]")
    browser.wait("#narrowed:not([hidden])")
    assert browser.each("#list td:first-child a") == names
    browser.click("[data-type=rates] .moved a")
    browser.wait("dialog[open] .overlay")


def test_the_page_for_the_scientist_draws_itself_from_one_file(browser, recalibrated, tmp_path):
    browser.events.clear()
    browser.call("Page.navigate", url=Path(shutil.copy(recalibrated.review, tmp_path)).as_uri())
    while not browser.seen("Page.loadEventFired"):
        browser.run("1")
    assert browser.run("getComputedStyle(document.querySelector('.overlay path.new')).stroke") != "none"
    assert all(browser.each(".overlay svg", "getBoundingClientRect().height"))
    assert len(browser.seen("Network.requestWillBeSent")) == 1 and browser.seen("Log.entryAdded") == []
