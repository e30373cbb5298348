import pytest

from mzarc.plots.formula import typeset


@pytest.mark.parametrize(
    ("plain", "printed"),
    [
        ("14NH2+", "¹⁴NH₂⁺"),
        ("32S++", "³²S²⁺"),
        ("H2^18O", "H₂¹⁸O"),
        ("C4H10", "C₄H₁₀"),
        ("C18O", "C18O"),
        ("a b", "a b"),
    ],
)
def test_typeset(plain, printed):
    assert typeset(plain) == printed
