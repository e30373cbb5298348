import os
from pathlib import Path

import pytest

from tests.builder.lab import Lab
from tests.toy.project import Toy

# Tests run side by side, and threads of BLAS that wait for a core stall them. Importing mzarc has not loaded numpy.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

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


@pytest.fixture
def toy(tmp_path):
    """A recipe of the toy instrument with two runs, validated against the offline schemas."""
    return Toy(tmp_path / "toy")


@pytest.fixture
def released(tmp_path, official_schemas):
    """The same after its first release."""
    toy = Toy(tmp_path / "toy", official_schemas)
    toy.first = toy.release("First.", "2026-01-15")
    return toy


@pytest.fixture
def lab(tmp_path, official_schemas):
    """A finished recipe of plain tables, without raw files."""
    return Lab(tmp_path, official_schemas)
