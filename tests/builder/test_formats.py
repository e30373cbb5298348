"""A recipe, its calibration and its ledger as format 1 stored them. `format_1` is never regenerated.

It has two releases: the second changed a constant and withdrew a run. If this test fails, users' recipes would no
longer open, or their released products would get new versions from a mere upgrade.
"""

import shutil
from pathlib import Path

from tests.toy.project import Toy


def test_a_stored_release_is_reproduced(tmp_path):
    toy = Toy(shutil.copytree(Path(__file__).parent / "format_1", tmp_path / "toy"))
    result = toy.build()
    assert (result.failed, result.findings, result.vanished, result.changed) == ([], [], [], 0)
    assert toy.versions()["data_calibrated:run_dark"] == "2.0"
    assert toy.versions()["data_calibrated:run_a"] == "1.0"
