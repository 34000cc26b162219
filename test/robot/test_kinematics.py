import numpy as np
import pinocchio
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

from poe_control import load_robot
from poe_control.robot.kinematics import Kinematics

# A tree with a slanted axis, a slide, a reversed axis and an endless joint.
ODD = """<robot name="odd"><link name="base"/><link name="a"/><link name="b"/><link name="c"/>
<link name="d"/><link name="end"/>
<joint name="slanted" type="revolute"><parent link="base"/><child link="a"/><axis xyz="0.6 0 0.8"/>
  <origin xyz="0.1 0 0.2" rpy="0.3 0.2 0.1"/>
  <limit lower="-2" upper="2" velocity="1" effort="9"/></joint>
<joint name="slide" type="prismatic"><parent link="a"/><child link="b"/><axis xyz="0 1 0"/>
  <origin xyz="0.3 0 0"/><limit lower="-0.2" upper="0.4" velocity="1" effort="9"/></joint>
<joint name="endless" type="continuous"><parent link="b"/><child link="c"/><axis xyz="0 0 -1"/>
  <origin xyz="0 0.2 0.1" rpy="1 0 0"/></joint>
<joint name="branch" type="revolute"><parent link="a"/><child link="d"/><axis xyz="1 0 0"/>
  <limit lower="-1" upper="1" velocity="1" effort="9"/></joint>
<joint name="mount" type="fixed"><parent link="c"/><child link="end"/>
  <origin xyz="0.1 0.1 0"/></joint>
</robot>"""


@pytest.fixture(scope="module", params=["panda", "odd"])
def robot(request, tmp_path_factory):
    (path := tmp_path_factory.mktemp("robot") / "odd.urdf").write_text(ODD)
    return load_robot(path if request.param == "odd" else request.param)


@given(seed=st.integers(0, 2**32), count=st.integers(1, 9))
def test_every_link_agrees_with_pinocchio(robot, seed, count):
    poses = np.random.default_rng(seed).uniform(robot.lower, robot.upper, (count, robot.dof))
    arm, model = Kinematics(robot)(torch.tensor(poses)), robot.model()
    data = model.createData()
    for link in robot.links:
        frame, pose = model.getFrameId(link), arm.pose(link)
        jacobian = pinocchio.computeFrameJacobian(
            model, data, poses[-1], frame, pinocchio.LOCAL_WORLD_ALIGNED
        )
        pinocchio.framesForwardKinematics(model, data, poses[-1])
        assert np.allclose(pose.rotation[-1], data.oMf[frame].rotation, atol=1e-12)
        assert np.allclose(pose.position[-1], data.oMf[frame].translation, atol=1e-12)
        assert np.allclose(pose.jacobian[-1], jacobian, atol=1e-12)


def test_gradients_agree_with_finite_differences(robot):
    kinematics = Kinematics(robot)
    q = torch.tensor(np.random.default_rng(0).normal(size=(2, robot.dof)), requires_grad=True)
    assert torch.autograd.gradcheck(lambda q: tuple(kinematics(q).pose(robot.tool)), q)


def test_the_panda_is_where_its_maker_says(panda):
    """With every joint at zero the flange is 88 mm forward and 926 mm up, and faces down."""
    flange = Kinematics(panda)(torch.zeros(1, 7, dtype=torch.float64)).pose("panda_link8")
    assert np.allclose(flange.position, [[0.088, 0, 0.926]])
    assert np.allclose(flange.rotation, np.diag([1, -1, -1]))
