import pytest

from mzarc.validation import Settings
from tests.validation import sample


@pytest.fixture
def bundle(tmp_path):
    return sample.bundle(tmp_path / "bundle")


@pytest.fixture
def offline(tmp_path):
    """Settings that need nothing from outside the repository."""
    return Settings(offline_fallback=True, context=sample.context_list(tmp_path / "context.json"))


@pytest.fixture
def official(official_schemas):
    return Settings(schemas=official_schemas)
