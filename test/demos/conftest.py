import numpy as np
import pytest

from poe_control import InputError
from poe_control.demos.reading import read_demonstrations


@pytest.fixture(scope="session")
def poses(panda):
    """Twelve poses spread over the Panda's ranges."""
    return np.random.default_rng(0).uniform(panda.lower, panda.upper, (12, 7)).round(6)


@pytest.fixture(scope="session")
def read(panda):
    def read(path, robot=panda, **options):
        (recording,) = read_demonstrations(path, robot, **options)
        return recording

    return read


@pytest.fixture(scope="session")
def refusal(read):
    """The message with which a file is refused, which must name it."""

    def refusal(path, **options):
        with pytest.raises(InputError) as caught:
            read(path, **options)
        assert str(caught.value).startswith(str(path))
        return str(caught.value)

    return refusal
