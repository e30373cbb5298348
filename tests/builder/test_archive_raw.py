"""`[archive_raw]` in the recipe of any instrument."""

import shutil

import pds4_tools
from lxml import etree

import mzarc
from tests.toy.project import Toy


def sources(label):
    root = etree.parse(label)
    internal = [item.text for item in root.iterfind(".//{*}Source_Product_Internal/{*}lidvid_reference")]
    return internal, [item.text for item in root.iterfind(".//{*}external_source_product_identifier")]


def test_a_csv_file_is_archived_as_it_is_and_cited(released):
    released.recipe.write_text(released.recipe.read_text() + "\n[archive_raw]\n")
    raw = released.put("run_b", (1, 2, 3), day=5)
    (raw.parent / "notes.txt").write_text("Not read by any stage.\n")
    result = released.build()
    assert (result.failed, result.errors, [name for name, _ in result.unused]) == ([], 0, ["notes.txt"])
    label = result.bundle / "data_raw" / "as_received" / "run_b_csv.xml"
    assert (label.parent / "run_b.csv").read_bytes() == raw.read_bytes()
    assert pds4_tools.read(str(label), quiet=True)[1]["COUNTS"].tolist() == [1, 2, 3]
    citing = [sources(path) for path in result.bundle.glob("data*/*run_b*.xml")]
    assert (["urn:nasa:pds:toy:data_raw:run_b_csv::1.0"], []) in citing
    assert not released.build().ran


def test_provenance_leads_from_a_derived_product_of_tega_to_its_raw_files(tmp_path, official_schemas):
    recipe = mzarc.init(tmp_path / "tega", "tega")
    written = mzarc.simulate(recipe, products=1)
    result = mzarc.build(recipe, jobs=1, browse=False, schemas=official_schemas)
    assert (result.failed, result.unused, result.errors) == ([], [], 0)
    archived = {path.read_bytes() for path in (result.bundle / "data_raw").rglob("*") if path.is_file()}
    assert all(path.read_bytes() in archived for path in written if path.name != "SIMULATED.txt")
    labels = {etree.parse(path).findtext(".//{*}logical_identifier"): path for path in result.bundle.rglob("*.xml")}
    due, ends = [lid for lid in labels if ":data_derived:" in lid], set()
    while due:
        internal, external = sources(labels[lid := due.pop()])
        due += (lidvid.partition("::")[0] for lidvid in internal)
        ends |= {lid} if external or not internal else set()
    assert ends and all(":data_raw:" in lid for lid in ends)
    assert any("rdr_egh" in lid for lid in ends)


def test_sam_cites_its_archived_input_as_an_internal_source(tmp_path, official_schemas):
    recipe = mzarc.init(tmp_path / "sam", "sam")
    file = recipe / "bundle.toml"
    file.write_text(file.read_text().replace("# [archive_raw]", "[archive_raw]"))
    mzarc.simulate(recipe, products=1)
    result = mzarc.build(recipe, jobs=1, browse=False, schemas=official_schemas)
    assert (result.failed, result.errors) == ([], 0)
    archived = (result.bundle / "data_raw" / "as_received").rglob("*.xml")
    lidvids = {f"{etree.parse(path).findtext('.//{*}logical_identifier')}::1.0" for path in archived}
    cited = [sources(path) for path in result.bundle.glob("data_*/**/*.xml") if "as_received" not in path.parts]
    raw = {lidvid for internal, _ in cited for lidvid in internal if ":data_raw:" in lidvid}
    assert raw and raw <= lidvids
    assert not any(external for _, external in cited)


def test_last_months_raw_products_are_kept_without_their_files(tmp_path, official_schemas):
    toy = Toy(tmp_path / "toy", official_schemas)
    toy.recipe.write_text(f"keep_released = true\n{toy.recipe.read_text()}\n[archive_raw]\n")
    toy.release("First.", "2026-01-15")
    shutil.rmtree(toy.out)
    toy.drop("run_a")
    toy.put("run_b", day=5)
    result = toy.release("Second.", "2026-02-15").build
    rows = (result.bundle / "data_raw" / "collection_data_raw.csv").read_text().split()
    assert rows == [f"P,urn:nasa:pds:toy:data_raw:run_{name}_csv::1.0" for name in ("a", "b", "dark")]
