"""Bundles that other tools made are taken over, gain a table and are released."""

import shutil
from collections import Counter

import pytest

import mzarc
from tests.toy.project import LID, Toy, edit, tree, unpack

REAL = {"spice": "real/pds4_mars2020_spice", "pitms": "real/pitms_validate", "voyager": "conformance/github432"}


class Takeover:
    def __init__(self, folder, source, schemas, table="extra", options=""):
        self.recipe, self.node, self.schemas = folder / "recipe", folder / "node", schemas
        shutil.copytree(source, self.node, copy_function=shutil.copyfile)
        for path in (self.node, *self.node.rglob("*")):
            path.chmod(0o755)
        self.raw = folder / "raw"
        self.raw.mkdir()
        self.put(table)
        mzarc.init(self.recipe, "tables", source=self.raw)
        self.before = tree(self.node)
        self.adopted = mzarc.adopt(self.recipe, self.node, jobs=1, schemas=schemas)
        assert tree(self.node) == self.before
        self.toml = self.recipe / "bundle.toml"
        self.toml.write_text(f"{self.toml.read_text()}\n{options}\n")

    def put(self, name, year=2025):
        (self.raw / f"{name}.csv").write_text(f"TIME,COUNTS\n{year}-01-01T00:00:00Z,1\n{year}-01-02T00:00:00Z,2\n")

    def errors(self, **options):
        report = mzarc.validate(self.node, rule="pds4.bundle", schemas=self.schemas, jobs=1, **options)
        return Counter(finding.code for finding in report.findings if "ERROR" in finding.severity.name)

    def release(self):
        result = mzarc.release(self.recipe, note="More data.", date="2026-06-01", jobs=1, schemas=self.schemas)
        self.shipped = unpack(result.package, self.node)
        return result

    def text(self, name):
        return (self.node / name).read_text()


@pytest.mark.parametrize("name", REAL)
def test_a_real_bundle_gains_a_table(shared, official_schemas, tmp_path, name):
    takeover = Takeover(tmp_path, shared / REAL[name], official_schemas)
    errors = takeover.errors()
    result = takeover.release()
    assert not takeover.errors(ledger=takeover.recipe) - errors
    assert result.bundle.endswith("::4.0" if name == "spice" else "::2.0")
    assert result.build.kept and result.build.ok
    after = tree(takeover.node)
    assert {path for path in takeover.before if after[path] != takeover.before[path]} <= {"bundle.xml"}
    assert {line[34:] for line in result.bundle_manifest.read_text().splitlines()} == set(after)

    built = tree(result.build.bundle)
    shutil.rmtree(result.build.out)
    assert mzarc.build(takeover.recipe, jobs=1, schemas=official_schemas).changed == 0
    assert tree(result.build.bundle) == built


def test_numbered_names_and_secondary_members_go_on(shared, official_schemas, tmp_path):
    options = '[collection_ids]\ndata = "spice_kernels"'
    takeover = Takeover(tmp_path, shared / REAL["spice"], official_schemas, options=options)
    assert 'family_name = "Semenov"' in takeover.toml.read_text()
    for count, table in enumerate(("extra", "later"), 4):
        takeover.put(table)
        takeover.release()
        rows = takeover.text(f"spice_kernels/collection_spice_kernels_inventory_v00{count}.csv").split()
        assert [row[0] for row in rows] == ["S"] * (count + 9) + ["P"] and rows[-1].endswith(f":{table}::1.0")
        label = takeover.text(f"spice_kernels/collection_spice_kernels_v00{count}.xml")
        assert all(part in label for part in ("SPICE Kernel<", "collection_to_document", "2025-01-02T00:00:00Z<"))
        assert f"spice_kernels::{count}.0<" in takeover.text(f"bundle_mars2020_spice_v00{count}.xml")
    assert "context/collection_context_v001.xml" in tree(takeover.node)
    assert "mk_m2020::1.0" in " ".join(rows)


def test_a_product_under_an_adopted_lid_gets_its_next_version(shared, official_schemas, tmp_path):
    options = '[collection_ids]\ndata = "data-ion-moments-96sec"'
    takeover = Takeover(tmp_path, shared / REAL["voyager"], official_schemas, "ion-mom", options)
    errors = takeover.errors()
    edit(takeover.toml, "Saturn Data Bundle", "Saturn bundle")
    notes = takeover.release().notes.read_text()
    assert not takeover.errors() - errors
    label = takeover.text("data-ion-moments-96sec/ION_MOM.xml")
    assert "<version_id>2.0<" in label and label.count("<Modification_Detail>") == 2
    inventory = takeover.text("data-ion-moments-96sec/collection-data-ion-moments-96s-2.0.csv")
    assert inventory.split() == ["P,urn:nasa:pds:vg1-pls-sat:data-ion-moments-96sec:ion-mom::2.0"]
    bundle = takeover.text("bundle-voyager1-pls-sat-2.0.xml")
    assert all(part in bundle for part in ("10.17189/1522976", "bundle_to_associate", "Saturn bundle</title>"))
    assert "ION_MOM.xml  (of" in notes and "ION_MOM.TAB" in notes


def test_lblx_members_by_lid_and_labels_that_are_only_at_the_node(released, tmp_path):
    source = shutil.copytree(released.bundle, tmp_path / "source")
    for path in list(source.rglob("*.xml")):
        path.rename(path.with_suffix(".lblx"))
    (source / "data_calibrated/run_dark.lblx").unlink()
    edit(source / "data_calibrated/collection_data_calibrated.csv", "run_a::1.0", "run_a")
    toy = Toy(tmp_path / "new", released.schemas, runs=["run_b", "run_dark"])
    assert mzarc.adopt(toy.folder, source, jobs=1, schemas=toy.schemas).report.errors
    names = unpack(toy.release().package, source)
    assert not [name for name in names if name.endswith(".xml")]
    rows = (source / "data_calibrated/collection_data_calibrated.csv").read_text().split()
    assert rows == [f"P,{LID}:data_calibrated:{name}" for name in ("run_a::1.0", "run_b::1.0", "run_dark::2.0")]


def test_what_cannot_be_adopted(released, tmp_path):
    source = shutil.copytree(released.bundle, tmp_path / "source")
    with pytest.raises(mzarc.UsageError, match="has a history"):
        mzarc.adopt(released.folder, source)
    with pytest.raises(mzarc.UsageError, match="only reads"):
        mzarc.adopt(source / "recipe", source)
    with pytest.raises(mzarc.UsageError, match="no bundle label"):
        mzarc.adopt(Toy(tmp_path / "new").folder, source / "data_calibrated")
    assert tree(source) == tree(released.bundle)
