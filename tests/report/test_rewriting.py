import shutil

import pytest

from tests.report.synthetic import Synthetic
from tests.toy.project import tree


@pytest.fixture
def session(tmp_path):
    session = Synthetic(tmp_path, 1200)
    session.write()
    return session


def afresh(session):
    shutil.rmtree(session.result.out)
    return tree(session.write().parent)


def written(folder):
    return {path.name: (path.stat().st_ino, path.stat().st_ctime_ns) for path in folder.rglob("*.*")}


def test_with_no_change_nothing_is_read_or_written(session):
    before = written(session.result.out)
    session.write()
    assert (session.read, written(session.result.out)) == ([], before)


def test_one_change_reads_one_entry_and_writes_two_shards(session):
    folder = session.result.report.parent
    before, lid = written(folder), session.put(700, edition=1)
    session.write()
    assert session.read == [lid]
    assert sorted(name.split("-")[0] for name, _ in written(folder).items() - before.items()) == ["details", "rows"]
    assert tree(folder) == afresh(session)


def test_a_task_that_ran_is_read_again_though_its_label_is_the_same(session):
    session.ran.add("scan_000005")
    session.write()
    assert session.read == ["urn:nasa:pds:synthetic:data:scan_000005"]


def test_products_come_and_go(session):
    for lid in list(session.catalogue.products)[:900:2]:
        del session.catalogue.products[lid]
    for number in range(1200, 1300):
        session.put(number)
    assert tree(session.write().parent) == afresh(session)


@pytest.mark.parametrize("harm", ["deleted", "edited", "stale", "[]", "{", ""])
def test_a_harmed_report_heals(session, harm, tmp_path):
    folder = session.result.report.parent
    shutil.copytree(folder, tmp_path / "earlier")
    session.put(3, edition=1)
    good = tree(session.write().parent)
    if harm == "deleted":
        shutil.rmtree(folder)
    elif harm == "edited":
        for path in folder.rglob("*.*"):
            path.write_bytes(path.read_bytes().replace(b"scan", b"scam"))
    elif harm == "stale":
        shutil.copytree(tmp_path / "earlier", folder, dirs_exist_ok=True)
    else:
        for path in (session.result.out / ".state").iterdir():
            path.write_text(harm)
    assert tree(session.write().parent) == good
