import re
from pathlib import Path

import mzarc

POSSESSIVE_GROUP = re.compile(r"(?<!\\)\)(?:[*+?]|\{+[\d,]+\}+)\+")


def test_no_pattern_has_a_possessive_group():
    """Before Python 3.11.5 such a group matches wrongly. An atomic group round the repeat does the same job."""
    assert all(map(POSSESSIVE_GROUP.search, ["(?:ab)*+", "(a|b)++", "(?:ab){2,}+", "(?:ab)?+"]))
    assert not any(map(POSSESSIVE_GROUP.search, ["(?>(?:ab)*)", "[ab]*+", r"\)*+"]))
    found = [
        f"{path.name}:{number}"
        for path in Path(mzarc.__file__).parent.rglob("*.py")
        for number, line in enumerate(path.read_text("utf-8").splitlines(), 1)
        if POSSESSIVE_GROUP.search(line)
    ]
    assert found == []
