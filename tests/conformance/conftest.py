import pytest

import mzarc


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """A small bundle from the builder. Tests that damage it put it right again."""
    recipe = tmp_path_factory.mktemp("built") / "recipe"
    mzarc.init(recipe, "tega")
    mzarc.simulate(recipe, products=1)
    mzarc.build(recipe, jobs=1)
    return recipe / "out" / "bundle"
