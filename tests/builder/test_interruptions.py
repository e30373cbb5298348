"""Builds and releases that are killed, interrupted or out of disk space."""

import errno
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import pytest

import mzarc
from tests.toy.project import MZARC, Toy, environment, ran, tree

_watchers = []


def _audit(event, arguments):
    writes = event == "open" and isinstance(arguments[2], int) and arguments[2] & (os.O_WRONLY | os.O_RDWR)
    if _watchers and (writes or event in ("os.rename", "os.link", "os.remove", "os.mkdir", "os.rmdir")):
        watcher = _watchers.pop()
        try:
            watcher(event, str(arguments[0]))
        finally:
            _watchers.append(watcher)


sys.addaudithook(_audit)


@contextmanager
def before_each_write(watcher):
    _watchers.append(watcher)
    try:
        yield
    finally:
        _watchers.clear()


def outcome(toy):
    return tree(toy.bundle), tree(toy.out / "deliveries"), tree(toy.folder / "releases")


def recover(toy, expected, first):
    """The first release is intact, and one more run gives what an undisturbed one gives."""
    assert first.items() <= (tree(toy.out / "deliveries") | tree(toy.folder / "releases")).items()
    if (toy.out / "deliveries/toy_release_0002.tar.gz").exists():
        assert (toy.folder / "releases/release_0002.jsonl").exists()
        assert toy.build().changed == 0
    else:
        assert toy.release().number == 2
    assert outcome(toy) == expected


@pytest.fixture
def recalibrated(released):
    released.set("dark", 3.0)
    released.put("run_new")
    released.kept = tree(released.out / "deliveries") | tree(released.folder / "releases")
    return released


@pytest.mark.slow
def test_a_release_cut_short_before_any_write_recovers(recalibrated, tmp_path):
    """A copy of the folder made just before a write is what a kill at that moment leaves."""
    copies = []

    def copy(event, path):
        if os.path.isabs(path) and "/scratch/" not in path and "/report" not in path and event != "os.mkdir":
            copies.append(shutil.copytree(recalibrated.folder, tmp_path / f"killed {len(copies)}"))

    with before_each_write(copy):
        recalibrated.release()
    assert len(copies) > 40
    for folder in copies:
        recover(Toy(folder, recalibrated.schemas), outcome(recalibrated), recalibrated.kept)


def test_a_full_disk_is_an_error_and_the_next_run_completes(recalibrated, tmp_path):
    start = shutil.copytree(recalibrated.folder, tmp_path / "start")
    writes = []
    with before_each_write(lambda event, path: writes.append(event)):
        recalibrated.release()
    for room in range(0, sum(event not in ("os.remove", "os.rmdir") for event in writes), 7):
        toy = Toy(shutil.copytree(start, tmp_path / f"full {room}"), recalibrated.schemas)
        left = iter(range(room))

        def fill(event, path, left=left):
            if event not in ("os.remove", "os.rmdir") and not os.path.isdir(path) and next(left, None) is None:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), path)

        with before_each_write(fill), suppress(mzarc.MzarcError):
            toy.release()
        recover(toy, outcome(recalibrated), recalibrated.kept)


def start(toy, *arguments):
    command = [*MZARC, *arguments, toy.folder, "--jobs", "2", *(["--schemas", toy.schemas] if toy.schemas else [])]
    return subprocess.Popen(command, env=environment(), stderr=subprocess.PIPE, text=True, start_new_session=True)


def wait_until(condition, process):
    while not condition():
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.002)


@pytest.mark.parametrize("sign", ["bundle/data_calibrated/run_new.csv", "deliveries/.pending"])
def test_a_killed_release_recovers(recalibrated, tmp_path, sign):
    toy = Toy(shutil.copytree(recalibrated.folder, tmp_path / "killed"), recalibrated.schemas)
    recalibrated.release()
    with start(toy, "release", "--note", "A note.", "--date", "2026-02-01") as process:
        wait_until((toy.out / sign).exists, process)
        process.kill()  # the coordinator alone: its workers must go by themselves
        process.communicate(timeout=30)
    recover(toy, outcome(recalibrated), recalibrated.kept)


def test_ctrl_c_keeps_finished_work(tmp_path):
    toy = Toy(tmp_path / "toy", runs=[f"run_slow_{number}" for number in range(14)])
    with start(toy, "build") as process:
        wait_until(lambda: len(list(toy.out.glob(".state/payloads/*/*"))) >= 7, process)
        os.killpg(process.pid, signal.SIGINT)
        errors = process.communicate(timeout=30)[1]
    assert process.returncode == 130 and "Traceback" not in errors and "run the command again" in errors
    result = toy.build()
    assert result.ok and 0 < sum(task.startswith("read") for task in ran(result)) <= 14 - 5


def test_a_crashed_worker_fails_only_its_own_task(tmp_path):
    toy = Toy(tmp_path / "toy", runs=["run_a", "run_crash", *(f"run_z{number}" for number in range(8))])
    result = toy.build(jobs=2)
    ((name, message),) = result.failed
    assert name == "run_crash" and "signal 9" in message
    assert len(list(toy.bundle.glob("data_calibrated/run_*.xml"))) == 9
