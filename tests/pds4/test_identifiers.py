import pytest

from mzarc.pds4.identifiers import Version, file_stem, folder_path


def test_versions_are_two_integers():
    assert str(Version.parse("1.9").next("minor")) == "1.10"
    assert str(Version.parse("9.3").next("major")) == "10.0"
    assert Version.parse("1.10") > Version.parse("1.9")


@pytest.mark.parametrize("text", ["1", "1.01", "01.0", "1.0.0", "a.b"])
def test_malformed_versions(text):
    with pytest.raises(ValueError, match="not a version"):
        Version.parse(text)


@pytest.mark.parametrize(
    ("name", "stem"),
    [
        ("PITMS_CAL_2024-01-14T18-19-04Z", "PITMS_CAL_2024-01-14T18-19-04Z"),
        ("../../étude 1", "etude_1"),
        ("AUX", "product_AUX"),
        ("collection 2", "product_collection_2"),
        ("試", "u8a66"),
        ("...", "product"),
    ],
)
def test_file_stems(name, stem):
    assert file_stem(name) == stem


def test_folders():
    assert folder_path("/../Sol 1.5/data/") == "sol_1_5/data_files"
