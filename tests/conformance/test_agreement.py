from tests.conformance import differential
from tests.conformance.run import FLOOR, run_cases, totals


def test_agreement_with_the_tools_own_cases_does_not_drop(shared):
    outcomes = list(run_cases(shared))
    reached = totals(outcomes)
    differences = {outcome.case["id"]: outcome.difference() for outcome in outcomes if outcome.difference()}
    assert all(reached[measure] >= floor for measure, floor in FLOOR.items()), (reached, differences)
    assert [o.case["id"] for o in outcomes if o.case["verdict"] == "fail" and not o.errors] == []


def test_every_recorded_verdict_agrees_and_nearly_all_error_codes(shared):
    outcomes = list(differential.run_cases(shared))
    assert [outcome for outcome in outcomes if bool(outcome.nasa) != bool(outcome.ours)] == []
    differing = [outcome for outcome in outcomes if outcome.nasa != outcome.ours]
    assert len(outcomes) - len(differing) >= max(differential.SAME_CODES, 0.95 * len(outcomes)), differing
