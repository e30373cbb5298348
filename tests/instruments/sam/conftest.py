import pytest

import mzarc


@pytest.fixture
def recipe(tmp_path):
    mzarc.init(tmp_path / "recipe", "sam")
    return tmp_path / "recipe"
