"""The simulator against the users' guide."""

from mzarc.instruments.pitms.simulator.schedule import schedule


def test_the_simulator_takes_the_spectra_of_table_4(table_4):
    assert [(str(s.time), str(s.experiment), str(s.scan_function)) for s in schedule(None)] == [r[:3] for r in table_4]


def test_the_simulator_scales():
    assert [len({slot.time for slot in schedule(count)}) for count in (1, 79, 2000)] == [1, 79, 2000]
