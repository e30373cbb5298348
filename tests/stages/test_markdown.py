import pytest

from mzarc.recipe.markdown import flat_text


@pytest.mark.parametrize(
    ("markdown", "text"),
    [
        ("# The **gain**\n\nSee *this*,\n`a_b` &amp; \\*.", "The gain\n========\n\nSee this, a_b & *."),
        ("[Guide](https://a.org/g) <https://a.org> [up](#top)", "Guide (https://a.org/g) https://a.org up"),
        ("![A peak](peak.png)", "[Figure: A peak (peak.png)]"),
        ("3. one\n   * inner\n4. two", "3. one\n   - inner\n4. two"),
        ("| m/z | Gas |\n|--:|---|\n| 18 | **H2O** |", "m/z  Gas\n---  ---\n18   H2O"),
        ("```python\nx = a * b\n```\n> Quoted", "    x = a * b\n\n    Quoted"),
        ("y = a*x*z in m**2 or s**-1, $a_i * b_i*c$", "y = a*x*z in m**2 or s**-1, $a_i * b_i*c$"),
        ("CO<sub>2</sub> at 10<sup>-3</sup> in <NAME>.csv<!-- hidden -->", "CO2 at 10^(-3) in <NAME>.csv"),
        ("~~5~~ 6 (**bold**)", "[struck out: 5] 6 (bold)"),
        ("18. Water\n28. Nitrogen\n44.", "18. Water\n28. Nitrogen\n44."),
        ("1. one\n1. two", "1. one\n2. two"),
        ("<div><h3>Run 11</h3>12 scans</div><div>13</div>", "Run 11\n12 scans\n13"),
        ("+ 5 V\n+ off", "+ 5 V\n- off"),
        (r"DATA/*/RAW/*.TAB, C:\A\*.DAT, __init__.py, **raw/**", r"DATA/*/RAW/*.TAB, C:\A\*.DAT, __init__.py, raw/"),
        ("log<sub>10</sub>5 and 101<sub>2</sub>", "log_(10)5 and 101_(2)"),
        ('See <a href="https://a.org/m">the manual</a>.', "See the manual (https://a.org/m)."),
        ('<p>\n<a href="https://a.org/m">Manual</a>\n</p>', "Manual (https://a.org/m)"),
        ("[a][1]\n\n[1]: https://a.org\n[Ref2020]: https://b.org", "a (https://a.org)\n\n[Ref2020]: https://b.org"),
        ('[a](https://a.org "Title 2")', 'a "Title 2" (https://a.org)'),
        ("| a | b |\n|---|---|\n| 1 | 2 | 345 |", "| a | b |\n|---|---|\n| 1 | 2 | 345 |"),
    ],
)
def test_mark_up_goes_and_meaning_stays(markdown, text):
    assert flat_text(markdown) == f"{text}\n"
