import numpy as np
import pinocchio
import pytest

from poe_control import InputError, load_robot
from poe_control.control.settings import LawSettings
from poe_control.sim.arm import SimulatedArm
from poe_control.testing import scenes


@pytest.fixture
def load(tmp_path):
    def load(effector):
        (path := tmp_path / "robot.yaml").write_text(f"base: panda\nend_effector: {effector}")
        return load_robot(path)

    return load


def mass(robot):
    return pinocchio.computeTotalMass(robot.model())


def test_without_the_hand_the_tool_is_the_flange(panda, load):
    bare = load("{hand: false}")
    assert bare.tool == "panda_link8"
    assert "panda_hand" not in {*bare.links, *bare.collision.links()}
    assert mass(panda) - mass(bare) == pytest.approx(0.76)


def test_a_tool_has_its_mass_and_centre_point_and_the_law_carries_it(load):
    bare = load("{hand: false}")
    robot = load("{hand: false, mass: 1.5, centre: [0, 0.02, 0.1], tcp: [0, 0, 0.2]}")
    assert mass(robot) - mass(bare) == pytest.approx(1.5)
    np.testing.assert_allclose(
        scenes.tool_at(robot) - scenes.tool_at(bare), [0, 0, -0.2], atol=1e-6
    )
    arm = SimulatedArm(robot, LawSettings(gravity=True))
    arm.step(500)
    np.testing.assert_allclose(arm.position, robot.home, atol=1e-5)


def test_a_payload_leaves_the_hand_and_its_centre_point(panda, load):
    robot = load("{mass: 0.5, centre: [0, 0, 0.1]}")
    assert (robot.tool, mass(robot)) == (panda.tool, pytest.approx(mass(panda) + 0.5))


@pytest.mark.parametrize(
    ("effector", "message"),
    [
        ("{mass: -1}", "mass"),
        ("{mass: .nan}", "mass"),
        ("{tcp: [0, 0, 200]}", "tcp"),
        ("{tcp: [0, 0.2]}", "tcp"),
        ("{mass: 1, inertia: [1, 0.1, 0.1]}", "sum of the other two"),
        ("{weight: 1}", "unknown field `weight`"),
    ],
)
def test_a_mistake_is_named(load, effector, message):
    with pytest.raises(InputError, match=f"robot.yaml.*{message}"):
        load(effector)
