"""Matching names to context products, and reading authors from citations."""

import pytest

from mzarc.instruments.pds3.method.citation import cited_authors, producers
from mzarc.instruments.pds3.method.matching import ContextList, Registered

CONTEXT = "urn:nasa:pds:context:"
LIST = ContextList(
    Registered(CONTEXT + lid, names, (type,))
    for lid, names, type in [
        ("target:satellite.jupiter.europa", ("Europa",), "Satellite"),
        ("target:asteroid.52_europa", ("(52) Europa", "Europa", "Minor Planet 52"), "Asteroid"),
        ("target:comet.9p_tempel_1", ("9P/Tempel 1",), "Comet"),
        ("target:comet.67p", ("67P/Churyumov-Gerasimenko",), "Comet"),
        ("target:comet.hale-bopp", ("C/1995 O1 (Hale-Bopp)",), "Comet"),
        ("target:tno.1999_re215", ("1999 RE215",), "Trans-Neptunian Object"),
        ("instrument_host:spacecraft.vg1", ("VOYAGER 1",), "Spacecraft"),
        ("instrument:vg2.pls", ("PLASMA SCIENCE EXPERIMENT",), "N/A"),
    ]
)


@pytest.mark.parametrize(
    ("name", "type", "expected"),
    [
        ("EUROPA", "Satellite", "satellite.jupiter.europa"),
        ("EUROPA", None, None),
        ("52 EUROPA", None, "asteroid.52_europa"),
        ("ASTEROID 52", "Asteroid", "asteroid.52_europa"),
        ("9P/TEMPEL 1 (1867 G1)", None, "comet.9p_tempel_1"),
        ("67P/CHURYUMOV-GERASIMENKO 1 (1969 R1)", "Comet", "comet.67p"),
        ("C/HALE-BOPP (1995 O1)", "Comet", "comet.hale-bopp"),
        ("1999 RE", "Asteroid", None),
        ("52 EUROPA", "Star", None),
    ],
)
def test_a_target_is_matched_only_beyond_doubt(name, type, expected):
    found = LIST.target(name, type)
    assert (found and found.lid.rpartition(":")[2]) == expected


def test_an_instrument_of_the_same_name_on_another_spacecraft_is_no_match():
    host = LIST.host("", "VG1")
    assert host.names == ("VOYAGER 1",)
    assert LIST.instrument("PLASMA SCIENCE EXPERIMENT", "PLS", host) is None


@pytest.mark.parametrize(
    ("citation", "expected"),
    [
        ("Willman, M., Jedicke, R., and Moskovitz, N., Spectra V1.0.", "M. Willman; R. Jedicke; N. Moskovitz"),
        ("A'Hearn, M.F., J. van der Berg and K.-L. Smith, Images, 2005.", "M.F. A'Hearn; J. van der Berg; K.-L. Smith"),
        ("Neese, C., Ed., Asteroid Taxonomy V6.0.", "C. Neese"),
        ("The Plasma Team, Moments, 1997.", ""),
    ],
)
def test_authors_of_a_citation(citation, expected):
    assert "; ".join(map(" ".join, cited_authors(citation))) == expected


def test_a_producer_may_be_a_group():
    found = producers(["DR. NICK MOSKOVITZ", "MINI-RF POC TEAM", "A. B. ONE AND C. VAN TWO", "ONE, A."])
    assert found == [("Nick", "Moskovitz"), "MINI-RF POC TEAM", ("A. B.", "One"), ("C.", "Van Two"), "ONE, A."]
