import pytest
from ros.rig import Rig

from poe_control.ros.processes import private_domain
from poe_control.ros.running import ros_running


@pytest.fixture(scope="module")
def domain():
    with private_domain(), ros_running():
        yield


@pytest.fixture
def rig(domain, panda):
    with Rig(panda) as rig:
        yield rig
