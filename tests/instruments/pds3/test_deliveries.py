"""A data set that comes volume by volume."""

import shutil
import tarfile

import mzarc
from tests.instruments.pds3.volume import HEAD, column, migrated, product, put, table

ONE = table("ASCII", 1, 5, column("V", "ASCII_INTEGER", 1, 3))


def test_a_second_volume_adds_its_products_without_the_first_at_hand(tmp_path, official_schemas):
    volume, recipe = tmp_path / "volume", tmp_path / "recipe"
    product(volume / "data" / "jan" / "scan.tab", b"  1\r\n", ONE)
    put(volume / "aareadme.txt", "Volume 1\n")
    migrated(volume, recipe, official_schemas)
    (recipe / "bundle.toml").write_text(f"keep_released = true\n{(recipe / 'bundle.toml').read_text()}")
    mzarc.release(recipe, note="First.", date="2026-01-15", jobs=1)
    shutil.rmtree(volume)
    shutil.rmtree(recipe / "out")
    head = HEAD.replace("MARS", "VESTA").replace("PLANET", "ASTEROID")
    product(volume / "data" / "feb" / "scan.tab", b"  2\r\n", ONE, head=head)
    put(volume / "aareadme.txt", "Volume 2\n")
    second = mzarc.release(recipe, note="Second.", date="2026-02-15", jobs=1, schemas=official_schemas)
    with tarfile.open(second.package) as package:
        shipped = {name for name in package.getnames() if "collection_" not in name and "bundle_" not in name}
    data = {f"data/feb/scan.{suffix}" for suffix in ("lbl", "tab", "xml")}
    assert shipped == {*data, "document/aareadme.txt", "document/aareadme_txt.xml", "readme.txt"}
    rows = (second.build.bundle / "data" / "collection_data.csv").read_text().split()
    assert [row.split(":data:")[1] for row in rows] == ["feb_scan::1.0", "jan_scan::1.0"]
    collection = (second.build.bundle / "data" / "collection_data.xml").read_text()
    assert "<name>Mars</name>" in collection and "<name>VESTA</name>" in collection
