"""Products from the PDS: what pds4_tools reads from the new label, against pdr or our PDS3 reader on the old."""

import shutil
import tarfile

import numpy as np
import pds4_tools
import pytest
from lxml import etree

import mzarc
from mzarc.readers.files import Files
from mzarc.readers.pds3 import read_pds3
from tests.instruments.pds3.volume import migrated

pytestmark = pytest.mark.filterwarnings("ignore")

FOLDERS = ["stardust_cida", "msl_chemcam_binary", "odyssey_marie_table", "voyager_ascii_table", "kaguya_sp"]


@pytest.fixture(scope="module")
def products(shared, tmp_path_factory):
    """All in one build, as a volume of several instruments."""
    volume = tmp_path_factory.mktemp("real") / "volume"
    for name in (*FOLDERS, "minirf_spreadsheet"):
        shutil.copytree(shared / "real" / name, volume / name, copy_function=shutil.copyfile)
    result = migrated(volume, volume.parent / "recipe", shared / "schemas")[1]
    assert (result.failed, result.unused, result.errors) == ([], [], 0)
    return result


def structures(label):
    found = pds4_tools.read(str(label), quiet=True)
    return [one for one in found if one.is_table() or (one.is_array() and one.meta_data.get("name") != "Padding")]


def pair(products, pattern):
    """The old label, and the tables and arrays of the new one."""
    (old,) = products.raw.glob(pattern)
    (label,) = (path for path in products.bundle.glob("data/**/*.xml") if path.stem.removesuffix("_tab") == old.stem)
    return old, structures(label)


def assert_same(new, old):
    new, old = np.asarray(new), np.asarray(old)
    if new.dtype.kind == "U":
        assert np.char.strip(new).ravel().tolist() == old.astype(str).ravel().tolist()
    else:
        np.testing.assert_allclose(new.ravel(), old.astype(float).ravel(), rtol=1e-14)


def test_every_file_is_in_the_bundle_byte_for_byte(products):
    archived = {path.read_bytes() for path in products.bundle.rglob("*") if path.is_file()}
    assert [path for path in products.raw.rglob("*") if path.is_file() and path.read_bytes() not in archived] == []
    assert not list(products.bundle.rglob("*_pds4.*"))


@pytest.mark.parametrize("pattern", ["voy*/*.LBL", "kag*/*.lbl", *(f"stardust*/{start}*.tab" for start in "hktgc")])
def test_every_value_equals_that_of_pdr(products, pattern):
    import pdr

    old, new = pair(products, pattern)
    theirs = pdr.read(str(old))
    names = [key for key in theirs.keys() if key not in ("LABEL", "L2D_RESULT_ARRAY")]  # noqa: SIM118
    for name, structure in zip(names, new, strict=True):
        if structure.is_array():
            assert structure.data.shape == theirs[name].shape
            block = theirs.metablock(name)
            scale = 1 if block["SCALING_FACTOR"] == "N/A" else block["SCALING_FACTOR"]
            assert_same(structure.data, theirs[name].astype(float) * scale)
            continue
        at = 0
        for field in structure.fields:
            width = field.size // len(field)
            about, values = field.meta_data, np.asarray(field)
            if "scaling_factor" in about and "Special_Constants" in about:  # pdr scales these too; pds4_tools does not
                scaled = values * about["scaling_factor"] + about.get("value_offset", 0)
                values = np.where(values == about["Special_Constants"]["missing_constant"], scaled, values)
            assert_same(values, theirs[name].iloc[:, at : at + width].to_numpy())
            at += width
        assert at == theirs[name].shape[1]


@pytest.mark.parametrize("pattern", ["msl*/*.lbl", "odyssey*/*.LBL", "minirf*/*.lbl"])
def test_every_value_equals_that_of_our_reader_where_pdr_fails(products, pattern):
    old, (new,) = pair(products, pattern)
    ours = read_pds3(old, Files()).table()
    title = len(ours) - len(new.data)  # Mini-RF's first line, which is a Header in the mission's own PDS4 label too
    assert title == pattern.startswith("minirf")
    fields = [field for field in new.fields if field.meta_data["name"] != "Spare"]
    assert [field.meta_data["name"] for field in fields] == list(ours.names)
    for position, field in enumerate(fields):
        if field.dtype.kind == "S":
            field = np.array([int.from_bytes(cell.ljust(field.itemsize, b"\0")) for cell in field.ravel().tolist()])
        assert_same(field, ours.text(position)[title:] if field.dtype.kind == "U" else ours.stored(position))


def test_the_iannini_volume_is_released_with_no_edit(shared, tmp_path):
    import pdr

    volume = shared / "real" / "pds3_volume_iannini"
    notes, result = migrated(volume, tmp_path / "recipe", shared / "schemas")
    assert (result.failed, result.unused, result.findings) == ([], [], [])
    assert any("match no context product" in note and "1999 RE" in note for note in notes)
    targets = set()
    for old in volume.glob("data/*.lbl"):
        label, theirs = result.bundle / "data" / f"{old.stem}.xml", pdr.read(str(old))
        assert_same(np.column_stack(structures(label)[0].fields), theirs["TABLE"])
        root = etree.parse(label)
        assert root.findtext(".//{*}start_date_time") == f"{theirs.metaget('START_TIME')}:00Z"
        assert root.findtext(".//{*}external_source_product_identifier").endswith(theirs.metaget("PRODUCT_ID"))
        (target,) = root.iterfind(".//{*}Target_Identification/{*}name")
        assert target.text == theirs.metaget("TARGET_NAME")
        targets.add(target.text)
    assert len(targets) == 11
    bundle = etree.parse(next(result.bundle.glob("bundle*.xml")))
    assert [name.text for name in bundle.iterfind(".//{*}family_name")] == ["Willman", "Jedicke", "Moskovitz"]
    assert len(bundle.findall(".//{*}External_Reference")) == 3
    release = mzarc.release(tmp_path / "recipe", note="Migrated.", date="2026-01-15", jobs=1)
    with tarfile.open(release.package) as package:
        shipped = {package.extractfile(member).read() for member in package}
    assert all(path.read_bytes() in shipped for path in volume.rglob("*") if path.is_file())
