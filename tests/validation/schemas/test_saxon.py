import subprocess
import sys

import pytest

from mzarc.errors import UsageError
from mzarc.validation.schemas import saxon


def limited(gib, *arguments):
    command = ["sh", "-c", f'ulimit -v {gib * 2**20} && exec "$@"', "sh", sys.executable, "-m", "mzarc", *arguments]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.mark.parametrize("gib", [4, 32])
def test_rules_run_in_a_limited_address_space(bundle, gib):
    done = limited(gib, "validate", "--provisional", "--profile", "--summary", bundle / "bundle.xml")
    assert (done.returncode, done.stderr) == (0, "")
    label = bundle / "bundle.xml"
    label.write_text(label.read_text().replace("<version_id>1.0", "<version_id>2.0", 1))
    assert "error.profile.history" in limited(gib, "validate", "--provisional", "--profile", label).stdout


def test_a_build_and_its_workers_run_in_a_limited_address_space(tmp_path):
    import mzarc

    mzarc.init(tmp_path / "recipe", "tega")
    mzarc.simulate(tmp_path / "recipe", products=1)
    done = limited(4, "build", tmp_path / "recipe", "--jobs", "2", "--no-browse")
    assert done.returncode == 0, done.stderr


def test_a_saxon_that_cannot_be_told_its_size_says_what_to_change(monkeypatch):
    monkeypatch.setattr("importlib.metadata.version", lambda name: "14.0.0")
    with pytest.raises(UsageError, match=r"in 8\.0 GiB.*ulimit -v"):
        saxon._start_within(8 * 2**30, "")
