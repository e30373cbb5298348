import pytest

from mzarc.instruments.tables.options import ColumnDeclaration


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"type": "integer", "missing": -0.5}, "whole number"),
        ({"type": "integer", "missing": 1e30}, "whole number"),
        ({"type": "text", "missing": "né"}, "ASCII"),
        ({"type": "text", "missing": 'a"'}, "ASCII"),
        ({"valid_minimum": 5, "valid_maximum": 1}, "is above"),
        ({"name": " "}, "stray blanks"),
        ({"name": "a  b"}, "stray blanks"),
    ],
)
def test_a_declaration_that_would_give_a_wrong_label_is_refused(given, message):
    with pytest.raises(ValueError, match=message):
        ColumnDeclaration(**{"name": "A", "type": "real", "description": "d", **given})
