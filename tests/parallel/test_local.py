import itertools

import pytest

import mzarc
from mzarc.parallel import open_pool


def test_items_are_drawn_only_a_little_ahead():
    source = itertools.count()
    with open_pool(2) as pool:
        results = dict(itertools.islice(pool.map(str, source), 50))
    assert all(text == str(number) for number, text in results.items())
    assert next(source) < 60


def test_large_messages_pass_both_ways_and_errors_are_raised():
    with open_pool(2) as pool:
        items = [bytes([letter]) * 2_000_000 for letter in b"abcdefgh"]
        assert dict(pool.map(bytes.upper, items)) == {item: item.upper() for item in items}
        with pytest.raises(ValueError, match="invalid literal"):
            list(pool.map(int, ["1", "x", "2"]))
        assert list(pool.map(print, ["not a reply"])) == [("not a reply", None)]


def test_no_jobs_is_a_usage_error():
    with pytest.raises(mzarc.UsageError, match="--jobs"):
        open_pool(0)
