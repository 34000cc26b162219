import pytest
from chains import chain


@pytest.fixture(scope="session")
def gantry():
    """Eight joints, two of which slide."""
    return chain(8, sliding=(1, 5))
