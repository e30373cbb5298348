from datetime import datetime

import pandas as pd
import pytest

from mzarc.errors import InputError
from mzarc.instruments.rtof.method.pressures import mean_pressures
from mzarc.instruments.rtof.options import CopsColumns
from mzarc.instruments.rtof.reading.cops import read_csv
from mzarc.instruments.rtof.stages.cops import pieces
from mzarc.readers.files import Files


def test_real_pressures_agree_with_pandas(shared):
    path = shared / "real/rosina_cops/cops_20160930_pressures.csv"
    table = pd.read_csv(path, index_col=0, parse_dates=True)
    table = table.mask(table == 0)
    parts = pieces(read_csv(path, Files(), CopsColumns(), pytest.fail))
    starts = table.index[::7]
    assert table.loc[starts].isna().to_numpy().any()
    for start in starts:
        means = table[(table.index >= start) & (table.index <= start + pd.Timedelta(seconds=200))].mean()
        expected = [None if pd.isna(mean) else pytest.approx(mean, rel=1e-12, abs=0) for mean in means]
        assert mean_pressures(parts, start.to_pydatetime(), 200) == expected


def test_other_column_names_need_the_option(tmp_path):
    path = tmp_path / "cops.csv"
    path.write_text("when;p1\n2014-10-25 06:01:00;2,5E-10\n2014-10-25 09:00:00;1,0E-9\n")
    with pytest.raises(InputError, match=r"when, p1.*options\.cops_columns"):
        read_csv(path, Files(), CopsColumns(), pytest.fail)
    parts = pieces(read_csv(path, Files(), CopsColumns(time="when", nude_gauge="p1"), pytest.fail))
    assert len(parts) == 2
    assert mean_pressures(parts, datetime(2014, 10, 25, 6), 200) == [2.5e-10, None]


def test_an_unknown_gauge_column_is_noted_and_densities_are_refused(tmp_path):
    path, notes = tmp_path / "cops.csv", []
    path.write_text("time,ng,p2\n2014-10-25T06:01:00,2e-10,3e-10\n")
    read_csv(path, Files(), CopsColumns(), lambda text, _: notes.append(text))
    assert ["ram gauge" in note for note in notes] == [True]
    path.write_text("time,ng\n2014-10-25T06:01:00,5e12\n")
    with pytest.raises(InputError, match=r"line 2: .*mbar"):
        read_csv(path, Files(), CopsColumns(), pytest.fail)


def test_pressures_may_state_their_unit_if_it_is_mbar(tmp_path):
    path = tmp_path / "cops.csv"
    path.write_text("time,ng,rg (hPa)\nUTC,mbar,hPa\n2014-10-25T06:01:00,2e-10,3e-10\n")
    assert read_csv(path, Files(), CopsColumns(), pytest.fail)[0, 1:].tolist() == [2e-10, 3e-10]
    path.write_text("time,ng (Torr)\n2014-10-25T06:01:00,2e-10\n")
    with pytest.raises(InputError, match="Torr"):
        read_csv(path, Files(), CopsColumns(), pytest.fail)
