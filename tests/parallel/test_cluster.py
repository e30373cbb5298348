"""A real Dask scheduler and two workers, on loopback."""

import json
import shutil
import subprocess
import sys
import time

import pytest

import mzarc
from mzarc.parallel import cluster, open_pool
from tests.toy.project import Toy, environment, tree

distributed = pytest.importorskip("distributed")
DASK = [sys.executable, "-m", "dask"]
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def dask(tmp_path):
    file = tmp_path / "scheduler.json"
    processes = [subprocess.Popen([*DASK, "scheduler", *LOOPBACK, "--port", "0", "--scheduler-file", file], **QUIET)]
    try:
        while not (file.exists() and file.read_text().endswith("}")):
            assert processes[0].poll() is None
            time.sleep(0.05)
        address = json.loads(file.read_text())["address"]
        for threads in ("1", "2"):
            command = [*DASK, "worker", address, *LOOPBACK, "--no-nanny", "--nthreads", threads]
            processes.append(subprocess.Popen(command, env=environment(), cwd=tmp_path, **QUIET))
        with distributed.Client(address) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_that_loses_a_worker_gives_the_local_bundle(dask, tmp_path, official_schemas, monkeypatch):
    address, workers = dask
    with pytest.raises(mzarc.UsageError, match=r"cannot see .*unshared"):
        open_pool(scheduler=address, shared=[tmp_path / "unshared"])
    with monkeypatch.context() as patch, pytest.raises(mzarc.UsageError, match=r"there, and 0\.0 here"):
        patch.setattr(cluster, "identity", lambda: "0.0")
        open_pool(scheduler=address)

    def kill_one(step, done, total):
        if step == "calibrate" and done == 10:
            workers[0].kill()

    toy = Toy(tmp_path / "toy", official_schemas, runs=[f"run_{number}" for number in range(60)])
    result = toy.build(scheduler=address, progress=kill_one)
    assert workers[0].poll() is not None and workers[1].poll() is None
    assert (result.failed, result.findings) == ([], [])
    assert tree(toy.bundle) == tree(toy.build(out=tmp_path / "local").bundle)

    alone = Toy(shutil.copytree(toy.folder, tmp_path / "alone"), official_schemas)
    assert len(toy.release(scheduler=address, max_size="20 kB").packages) > 1
    alone.release(max_size="20 kB")
    for name in ("releases", "out/deliveries"):
        assert tree(toy.folder / name) == tree(alone.folder / name)

    (toy.bundle / "data_calibrated/run_7.csv").write_text("damaged")
    options = {"rule": "pds4.bundle", "schemas": official_schemas}
    remote = mzarc.validate(toy.bundle, scheduler=address, **options)
    assert remote.errors and list(remote.findings) == list(mzarc.validate(toy.bundle, jobs=1, **options).findings)
