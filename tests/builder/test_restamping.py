"""A release after a build repeats only what the date and the note touch."""

import shutil

import pytest

import mzarc
from mzarc.pds4.labels import Labels
from mzarc.resources import shipped
from mzarc.validation.label import checks
from mzarc.validation.schemas.checks import LabelSchemas
from tests.toy.project import Toy, edit, tree


def spy(monkeypatch, owner, name, what):
    calls, original = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given: calls.append(what(*given)) or original(*given))
    return calls


def test_it_gives_the_labels_of_the_templates_and_checks_them_all(released, tmp_path, monkeypatch):
    edit(released.recipe, "pictures = false", "pictures = true")
    released.set("dark", 3.0)
    released.put("run_b")
    direct = Toy(shutil.copytree(released.folder, tmp_path / "direct"), released.schemas)
    direct.release(date="2031-05-06")
    released.build()
    rendered = spy(monkeypatch, Labels, "render", lambda _, product, *rest: product.path)
    checked = spy(monkeypatch, LabelSchemas, "check_xsd", lambda schemas: schemas._label.path.name)
    parsed = spy(monkeypatch, checks, "check_content", lambda root, findings, *rest: findings.label)
    released.release(date="2031-05-06")
    for name in ("out/bundle", "out/deliveries", "releases"):
        assert tree(released.folder / name) == tree(direct.folder / name)
    assert "run_b.xml" in checked and "data_calibrated/run_b.xml" not in rendered + parsed


def test_data_are_checked_again_under_another_file_area_and_while_they_fail(released):
    released.put("run_b")
    assert released.build().ok
    (released.folder / "templates").mkdir()
    tables = (shipped("templates") / "labels/tables.xml").read_text()
    (released.folder / "templates/tables.xml").write_text(tables.replace("{{ field.data_type }}", "ASCII_Integer"))
    assert "data_calibrated/run_b.csv" in {finding.file for finding in released.build().findings}
    with pytest.raises(mzarc.MzarcError, match="Validation found"):
        released.release()
