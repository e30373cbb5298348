"""When the report shows a comparison, what the page for the scientist holds, and how root causes travel."""

import json
import shutil

import pytest
from lxml import html

import mzarc
from mzarc.plots import Line, Panel, Plot
from mzarc.stages import Browse, Interim, Product, ProductType, Stage, Task
from mzarc.tables import Table
from tests.toy.project import Toy, tree

DARK = "detector.dark changed from 1.0 1/s to 3.0 1/s"


def compared(page):
    found = html.parse(page).xpath("//section[@id='comparison']")
    return " ".join(found[0].text_content().split()) if found else None


def test_a_comparison_is_shown_for_as_long_as_it_is_true(released):
    report = released.first.build.report
    released.set("dark", 3.0)
    assert compared(released.build().report) is None
    released.diff()
    text = compared(report)
    assert "this build against release 1" in text and f"{DARK} 2 products" in text
    assert "RATE: 2008-06-02T00:00:00Z fell 10.5%, from 19 to 17" in text and "run_dark fell 5.13%" in text
    assert compared(released.build().report) == text
    released.set("dark", 4.0)
    assert compared(released.build().report) is None and not (report.parent / "comparison").exists()
    released.release(dry_run=True)
    assert "this build against release 1" in compared(report) and "to 4.0 1/s" in compared(report)
    released.release()
    assert "release 2 against release 1" in (text := compared(report))
    assert compared(released.build().report) == text and not released.diff() and compared(report) == text
    mzarc.retract(released.folder)
    assert compared(released.build().report) is None


def test_the_page_for_the_scientist_stands_alone_and_is_the_same_anywhere(released, tmp_path):
    released.set("dark", 3.0)
    (released.folder / "raw" / "stray.txt").write_text("x")
    code = released.build().questions[0].code
    released.add(f'[[accept]]\ncode = "{code}"\nreason = "It is <b>no</b> data."')
    other = Toy(shutil.copytree(released.folder, tmp_path / "elsewhere"), released.schemas)
    shutil.rmtree(other.out / ".state")
    page = released.release("<i>Darker</i>.").review
    assert page.read_bytes() == other.release("<i>Darker</i>.").review.read_bytes()
    root = html.parse(page).getroot()
    assert (
        not root.xpath("//script | //link | //img | //*[@href or @src] | //i") and str(tmp_path) not in page.read_text()
    )
    assert DARK in compared(page) and "It is <b>no</b> data." in root.text_content()
    assert len(root.xpath("//figure[@class='overlay']")) == 2 and len(root.xpath("//figure[@class='over-time']")) == 1


@pytest.mark.parametrize("command", ["build", "diff", "release"])
def test_the_page_of_a_dry_run_does_not_outlive_its_numbers(released, command):
    released.set("dark", 3.0)
    page = released.release(dry_run=True).review
    assert DARK in compared(page)
    released.set("dark", 4.0)
    getattr(released, command)()
    assert not page.exists()


def test_the_page_names_lost_rows_and_says_of_how_many_products_a_count_is(released):
    released.put("run_a", counts=(1, 2, 3))
    released.put("run_b", counts=(1, 2, 3))
    released.release()
    released.put("run_a", counts=(1, 2))
    released.put("run_b", counts=(1, 2, 9))
    root = html.parse(released.release(dry_run=True).review)
    (reshaped,) = root.xpath("//ul[@class='reshaped']/li[contains(span, 'data_calibrated:run_a')]")
    assert "3 rows became 2; 1 gone" in reshaped.text_content()
    (cell,) = reshaped.xpath("../..//tr[contains(@data-column, '.RATE')]/td[2]")
    assert cell.text_content() == "1 of 3 in 1 product"


@pytest.mark.parametrize("fault", ["deleted", "product", "disk"])
def test_no_comparison_stops_a_release(released, monkeypatch, fault):
    def fail(*_):
        raise OSError(28, "No space left on device", "/some/where")

    if fault == "deleted":
        released.first.package.unlink()
    else:
        monkeypatch.setattr(
            f"mzarc.report.{'examining.compare_versions' if fault == 'product' else 'comparison.RevisedProducts'}", fail
        )
    released.set("dark", 3.0)
    said = {"product": "were not compared", "disk": "No space left"}.get(fault, "no longer on disk")
    assert said in compared(released.release().review)


def test_only_packages_that_can_hold_the_old_files_are_read(released, monkeypatch):
    from mzarc.builder.delivering import released_files

    opened, unpack = [], released_files.unpack_each
    monkeypatch.setattr(released_files, "unpack_each", lambda path, *rest: opened.append(path) or unpack(path, *rest))
    released.put("run_new")
    second = released.release()
    released.put("run_later")
    third = released.release()
    assert opened == [released.first.package, second.package]  # for the totals
    opened.clear()
    released.put("run_new", counts=(1, 2, 3))
    assert released.diff()["data_calibrated:run_new"].columns and opened == [second.package, third.package]


def test_a_later_full_package_stands_in_for_a_lost_one(released):
    released.put("run_new")
    released.release(full=True)
    released.first.package.unlink()
    released.set("dark", 3.0)
    assert released.diff()["data_calibrated:run_dark"].columns[0].max_absolute == 2


@pytest.fixture
def deep(tmp_path, official_schemas, monkeypatch):
    """A chain: the totals, an interim result, a coarse product with an exact payload, a fine one, and a picture."""
    import toy_instrument as toy

    def stage(name, source, make):
        type = (
            ProductType(name, "browse", "A.", "browse") if name == "drawn" else ProductType(name, "data_derived", "A.")
        )
        members = {
            "name": name,
            "products": () if name == "held" else (type,),
            "plan": lambda self, plan: [Task(name, inputs=plan.built(source))],
            "run": lambda self, task, context: [make(type, task.inputs[0], context)],
        }
        return Stage.__class__(name, (Stage,), members)()

    def product(type, source, value, payload=None):
        table = Table.from_rows(toy.TOTALS, [("all", value)])
        return Product(type, type.name, "All", [table], source.start, source.stop, payload=payload)

    def held(_, source, context):
        total = context.tables(source)["TOTALS"]["TOTAL"].sum()
        return Interim("held", "held", payload=total, start=source.start, stop=source.stop)

    def coarse(type, source, context):
        exact = context.payload(source) + context.calibration(toy.DETECTOR, source.start)["spare"]
        return product(type, source, round(exact), exact)

    def drawn(type, source, context):
        plot = Plot([Panel("x", "y", [Line([0, 1], [0, context.tables(source)["TOTALS"]["TOTAL"][0]])])])
        return Browse(type, "drawn", "All", lambda: plot, source)

    more = [stage("held", "totals", held), stage("coarse", "held", coarse)]
    more[1].calibration = (toy.DETECTOR,)
    more += [stage("fine", "coarse", lambda type, one, context: product(type, one, context.payload(one)))]
    monkeypatch.setitem(vars(toy.INSTRUMENT), "stages", [*toy.INSTRUMENT.stages, *more, stage("drawn", "fine", drawn)])
    project = Toy(tmp_path / "deep", official_schemas)
    project.set("spare", 0.0)
    project.release("First.", "2026-01-15")
    return project


def assert_same_when_cold(project, folder):
    assert tree(project.build().bundle) == tree(project.build(out=folder).bundle)
    project.build()


def test_the_root_cause_reaches_any_depth_and_the_history(deep, tmp_path):
    deep.set("dark", 3.0)
    changes = deep.diff()
    assert changes["data_derived:fine"].causes == [DARK, "its source data_derived:coarse is now version 2.0"]
    assert changes["browse:drawn"].causes == [DARK]
    printed = json.loads(mzarc.diff(deep.folder, jobs=1).to_json())["changes"]
    assert [one["causes"] for one in printed if one["lid"].endswith(":drawn")] == [[DARK]]
    deep.set("dark", 3.0001)  # the same data, for another reason
    assert deep.diff()["browse:drawn"].causes == [DARK.replace("3.0 ", "3.0001 ")]
    assert_same_when_cold(deep, tmp_path / "cold")
    deep.release()
    assert (
        b"Revised: detector.dark changed from 1.0 1/s to 3.0001 1/s."
        in deep.labels()["urn:nasa:pds:toy:browse:drawn", "2.0"]
    )
    deep.put("run_a", counts=(1, 2, 3))
    assert deep.diff()["browse:drawn"].causes == ["raw/run_a.csv changed"]
    deep.put("run_a")
    deep.put("run_new")
    assert deep.diff()["browse:drawn"].causes[0].startswith("for data_derived:totals, it has a new source, ")
    assert_same_when_cold(deep, tmp_path / "colder")


def test_the_root_cause_passes_a_product_whose_rounded_values_stay(deep, tmp_path):
    deep.set("spare", 0.25)
    changes = deep.diff()
    assert "data_derived:coarse" not in changes
    assert changes["browse:drawn"].causes == ["detector.spare changed from 0.0 to 0.25"]
    assert_same_when_cold(deep, tmp_path / "cold")
    deep.release()
    deep.set("spare", 0.4)
    assert deep.diff()["browse:drawn"].causes == ["detector.spare changed from 0.25 to 0.4"]
    assert_same_when_cold(deep, tmp_path / "colder")
