"""The users' guide, as the source of expected values."""

import re

import pytest


@pytest.fixture(scope="module")
def guide(shared):
    return (shared / "sources" / "pitms_users_guide.txt").read_text()


@pytest.fixture(scope="module")
def table_4(guide):
    return re.findall(r"^(2024\S+)Z\t(\d+)\t(\d+)\t([\d.]+)\t([\d.]+)", guide, re.MULTILINE)
