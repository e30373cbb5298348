"""The shipped recipe on real files, through the command line."""

import subprocess

import pytest

from tests.toy.project import MZARC, tree


@pytest.mark.slow
def test_two_builds_of_real_sam_runs_are_identical(tmp_path, shared, official_schemas):
    bundles = []
    for folder, jobs in ((tmp_path / "here", "1"), (tmp_path / "some where" / "else", "2")):
        folder.mkdir(parents=True)
        subprocess.run([*MZARC, "init", "R", "--instrument", "sam"], cwd=folder, check=True, capture_output=True)
        build = ["build", "R", "--raw", shared / "real/sam_testbed", "--schemas", official_schemas, "--jobs", jobs]
        summary = subprocess.run([*MZARC, *build], cwd=folder, check=True, capture_output=True, text=True).stdout
        assert "Errors: 0 Warnings: 0 Not checked: nothing" in " ".join(summary.split())
        bundles.append(tree(folder / "R/out/bundle"))
    assert bundles[0] == bundles[1] and any("s1551" in name.lower() for name in bundles[0])
