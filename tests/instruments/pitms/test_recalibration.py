"""A new QC factor touches the spectra of scan function 4, what derives from them, and nothing else."""

import tarfile

import mzarc
from tests.instruments.pitms.archive import edit, flight, recipe_with, stamp


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_new_qc_factor(tmp_path, official_schemas):
    spectra = flight(1, 52, 53, 54)
    time = stamp(spectra[0])
    assert [truth.slot.scan_function for truth in spectra] == [4, 5, 11]
    recipe = recipe_with(tmp_path / "r", spectra)
    settings = {"jobs": 1, "schemas": official_schemas}
    mzarc.release(recipe, note="First delivery.", date="2026-01-01", **settings)
    before = contents(recipe / "out" / "bundle")

    edit(recipe / "calibration" / "qc_factor.toml", "5.29e-11", "6.0e-11")
    result = mzarc.build(recipe, **settings)
    assert {(step.stage, step.name) for step in result.ran} == {
        ("calibrate", f"PITMS_CAL_{time}"),
        ("derive", f"PITMS_DER_{time}"),
    }
    mzarc.release(recipe, note="New QC factor.", date="2026-02-01", **settings)
    after = contents(result.bundle)

    assert after.keys() == before.keys()
    tables = {
        f"data_calibrated/PITMS_CAL_{time}",
        f"data_derived/PITMS_DER_{time}",
        "calibration/qc_factor",
        *(f"{name}/collection_{name}" for name in ("data_calibrated", "data_derived", "calibration")),
    }
    expected = {f"{stem}.{ending}" for stem in tables for ending in ("csv", "xml")} | {"bundle_clps_to_2ab_pitms.xml"}
    expected |= {f"browse/PITMS_CAL_{time}.{ending}" for ending in ("png", "xml")}
    expected |= {f"browse/collection_browse.{ending}" for ending in ("csv", "xml")}
    assert {name for name in after if after[name] != before[name]} == expected

    for delivery in sorted((recipe / "out" / "deliveries").rglob("*.tar.gz")):
        with tarfile.open(delivery) as package:
            package.extractall(tmp_path / "node", filter="data")
    (label,) = (tmp_path / "node").rglob("bundle*.xml")
    assert contents(label.parent) == after
