from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of reference data beside the checkout; tests that need it skip without it."""
    if not SHARED.is_dir():
        pytest.skip("needs the reference data in ../shared")
    return SHARED


@pytest.fixture(scope="session")
def official_schemas(shared):
    return shared / "schemas"


@pytest.fixture(scope="session", autouse=True)
def no_user_schemas(tmp_path_factory):
    """Keep the user's own schema cache out of every test."""
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("MZARC_SCHEMAS", raising=False)
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield
