import numpy as np
import pytest

from mzarc.errors import InputError
from mzarc.readers.delimited import read_delimited
from mzarc.readers.files import Files
from mzarc.readers.rosina import housekeeping, parse_name


def test_names():
    assert parse_name("mc_20160320_115220169_m0222.tab") == ("MC", np.datetime64("2016-03-20T11:52:20.169"), 2, "M0222")
    assert parse_name("SS_20151017_145906_3_M0521.TAB.gz") == ("SS", np.datetime64("2015-10-17T14:59:06"), 3, "M0521")
    assert parse_name("SS_20151317_145906_3_M0521.TAB") is None
    assert parse_name("DFMS_MODE_DESC.ASC") is None


def test_housekeeping(tmp_path):
    (tmp_path / "a.csv").write_text("n,s,v,u\nSCI_MASS,,1.8e1,amu\nRANGE,HIGH,,\nTWICE,,1,\nTWICE,,2,\n")
    values = housekeeping(read_delimited(tmp_path / "a.csv", Files()))
    assert (values.number("other", "sci_mass"), values.text("RANGE"), values.text("other")) == (18, "HIGH", None)
    assert values.rows[0] == ("SCI_MASS", "", "1.8e1", "amu")
    for name, message in [("RANGE", "line 3.*not a number"), ("SCI_MAS", "mean 'SCI_MASS'"), ("TWICE", "twice")]:
        with pytest.raises(InputError, match=message):
            values.number(name)
