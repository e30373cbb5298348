"""The general rule on seeded runs. benchmarks/sam_accuracy.py does the same with more of them."""

from collections import Counter

import pytest

from tests.instruments.sam.scoring import score_run

KINDS = ("rates", "means", "mixing ratios", "isotope ratios")


@pytest.mark.parametrize(("untidy", "seeds", "least_good"), [(False, 3, 0.95), (True, 12, 0.7)])
def test_good_values_lie_within_their_uncertainty(untidy, seeds, least_good):
    tally = sum((score_run(seed, untidy, 100) for seed in range(seeds)), Counter())
    for kind in KINDS:
        assert tally[f"{kind} wrong"] < 0.01 * tally[f"{kind} good"], kind
        assert tally[f"{kind} good"] >= least_good * tally[f"{kind} all"], kind
    assert tally["saturating rates wrong"] < 0.01 * tally["saturating rates all"]
    assert tally["absent"] > 0 and tally["absent named"] == 0
