"""The cross-check's own logic, with a script in the place of NASA's tool."""

from tests.conformance import crosscheck
from tests.conformance.crosscheck import Pair, Verdict, judge
from tests.validation import sample, stand_in

GOOD, BAD = Verdict(0, 0, {}), Verdict(1, 0, {"error.label.schema": 1})


def test_judgement():
    clean, same = [Pair("good", GOOD, GOOD)], [Pair("same", BAD, BAD)] * 98
    assert judge(clean, same + [Pair("stricter", GOOD, BAD)] * 2)
    assert not judge(clean, same + [Pair("stricter", GOOD, BAD)] * 3)
    assert not judge(clean, [*same, Pair("laxer", BAD, GOOD)])
    assert not judge([Pair("warned", Verdict(0, 1, {"warning.label.schema": 1}), GOOD)], same)


def test_each_absence_is_named(tmp_path, capsys):
    def complaint(*arguments):
        assert crosscheck.main(["--schemas", str(tmp_path / "schemas"), *map(str, arguments)]) == 3
        return capsys.readouterr().err

    assert "VALIDATE=PATH" in complaint()
    assert "does not exist" in complaint("--validate", tmp_path / "absent")
    assert "The schemas are absent" in complaint("--validate", stand_in.launcher(tmp_path / "tool", None))


def test_a_tool_that_passes_everything_disagrees(official_schemas, tmp_path, capsys):
    launcher = stand_in.launcher(tmp_path / "tool", stand_in.report())
    arguments = ["--schemas", official_schemas, "--validate", launcher, "--mutations", 3]
    assert crosscheck.main([*map(str, arguments), str(sample.bundle(tmp_path / "bundle"))]) == 1
    out = capsys.readouterr().out
    assert "either tool: 1 of 1" in out and "same verdict: 0 of 3" in out and "bundle: wrong MD5 in " in out
