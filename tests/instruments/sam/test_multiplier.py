"""The choice of EM1 or EM2, in whole builds."""

import pandas as pd
import pytest

from tests.instruments.sam.builds import HEADER, add_run, build, label, tables

AT_2E6 = {"EM1": 2127817.9, "EM2": 2064472.7}


def named(sol, venue="f", version=1):
    return f"sm25387{venue}{sol}rdr1a_spyr_qms_massxxx_{version}"


def table(rates, amu=60):
    return HEADER + "".join(f"{5 * at},{amu},{rate}\n" for at, rate in enumerate(rates))


def rates_of(result, name):
    return tables(result, f"{name}_rates")[0]


def notes_of(result, name):
    return " ".join(note for note in result.notes if note.startswith(f"{name}:"))


def test_published_flight_rates_follow_from_the_name_alone(recipe, shared):
    published = pd.read_csv(shared / "real/sam_published/sm25387f1546_level1b_values.csv")
    plateau = (shared / "real/sam_published/sm25032_top20_rows.csv").read_text()
    add_run(recipe, named(1546), table(published.INFERRED_RAW_COUNTS_PER_SECOND))
    add_run(recipe, named("0085"), plateau)
    add_run(recipe, named("0086"), plateau, "detector = 'EM1'")
    add_run(recipe, "unnamed", plateau)
    result = build(recipe)
    rates = rates_of(result, named(1546))
    assert rates.COUNTS_PER_SECOND.tolist() == pytest.approx(
        published.PUBLISHED_LEVEL1B_COUNTS_PER_SECOND.tolist(), abs=2
    )
    assert not rates.FLAG.any()
    for text in (notes_of(result, named(1546)), label(result, f"{named(1546)}_rates").read_text()):
        assert "Detector EM2, inferred from sol 1546" in text
    assert set(rates_of(result, named("0085")).FLAG) == {16}
    for name in (named("0086"), "unnamed"):
        assert rates_of(result, name).FLAG.all() and "EM1 is in doubt" in notes_of(result, name)


def test_the_sol_decides_and_between_the_known_ones_the_user(recipe):
    chosen = {named(1883): "EM2", named(2072): "EM1", named(2072, version=2): "EM1", named("0100", "t"): "EM1"}
    for name in (*chosen, named(1884), named("xxxx")):
        add_run(recipe, name, table([2e6]))
    result = build(recipe)
    for name, detector in chosen.items():
        rates = rates_of(result, name)
        assert (rates.COUNTS_PER_SECOND[0], rates.FLAG[0]) == pytest.approx((AT_2E6[detector], 0))
    (failure,) = result.failed
    assert "sol 1884" in failure.message and 'detector = "EM1" or "EM2"' in failure.message
    assert rates_of(result, named("xxxx")).FLAG[0] == 32
    assert sum("versions of one file" in note for note in result.notes) == 1


def test_the_option_overrides_the_sol_and_an_experiment_file_both(recipe):
    path = recipe / "bundle.toml"
    path.write_text(path.read_text().replace('detector = "auto"', 'detector = "em2"'))
    add_run(recipe, named(2000), table([2e6]))
    add_run(recipe, named(1000), table([2e6]), "detector = 'EM1'")
    add_run(recipe, named(3000), table([1e3, 2e6, 4e6, 7e6, 8e6, 9e6]))
    result = build(recipe)
    assert rates_of(result, named(2000)).COUNTS_PER_SECOND[0] == pytest.approx(AT_2E6["EM2"])
    assert rates_of(result, named(1000)).COUNTS_PER_SECOND[0] == pytest.approx(AT_2E6["EM1"])
    assert "Sol 1000 suggests EM2" in notes_of(result, named(1000))
    assert rates_of(result, named(3000)).FLAG.tolist() == [0, 32, 32, 1, 1, 1]
    assert "which EM2 cannot give" in notes_of(result, named(3000))
