"""Every transform exists in torch and in C++. Each is held to the other and to differences."""

import numpy as np
import pinocchio
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace
from scipy.linalg import logm, sqrtm
from scipy.spatial.transform import Rotation

from poe_control import InputError, load_robot
from poe_control.control.transforms import evaluate
from poe_control.experts import rotations
from poe_control.experts.algebra import tensor
from poe_control.experts.transforms import build_transform, network
from poe_control.guide import transforms as spec
from poe_control.robot.kinematics import Kinematics
from poe_control.testing import law_cases
from poe_control.testing.chains import chain

ROBOTS = {"panda": load_robot("panda"), "gantry": chain(8, sliding=(1, 5))}
OBJECT = {"object_position": (0.3, 0.1, -0.2), "object_rotation": (0.4, -0.7, 0.2)}
PLACED = {
    spec.Position: {},
    spec.Axis: {"axis": (1, 2, 3)},
    spec.Rotation: {},
    spec.Pose: {},
    spec.Orientation: {"reference": (2.0, 0.3, -0.5)},
    spec.Pointing: {"axis": (0, 1, 2), "target": (0.5, 0.1, 0)},
    spec.LogDistance: {"target": (0.5, 0.1, 0)},
}


def cases(robot):
    """The law's transforms by name, with each placed kind in each placement, and a few more."""
    found = law_cases.transforms(robot)
    tool = {"frame": robot.tool, "offset": (0.02, -0.01, 0.05)}
    placements = {"base": {}, "object": OBJECT, "link": {**OBJECT, "relative_to": robot.links[3]}}
    for place, placement in placements.items():
        for kind, own in PLACED.items():
            described = kind(**tool, **placement, **own)
            found[f"{described.type}_in_{place}"] = described
    position, random = spec.Position(**tool), np.random.default_rng(0)
    return found | {
        "all_joints": spec.Joints(),
        "linear_of_joints": spec.Linear(matrix=random.normal(size=(2, robot.dof)).tolist()),
        "stack_with_joints": spec.Stack(of=[position, spec.Joints()]),
        "distances_to_more_points": spec.Distances(
            frames=[robot.links[4], robot.tool], points=[(0, 0, 1), (1, 0, 0), (0, 1, 0)]
        ),
        "projection": spec.Projection(of=position, target=[0.4, 0.1, 0.4], steps=2),
    }


CASES = {name: cases(robot) for name, robot in ROBOTS.items()}


@pytest.fixture(scope="module")
def arm(panda):
    return Kinematics(panda)(tensor(panda.home + np.random.default_rng(1).normal(0, 0.4, (4, 7))))


def test_no_transform_is_left_out(panda):
    on_the_arm = {each.type for each in law_cases.transforms(panda).values()}
    assert on_the_arm == set(spec.TRANSFORMS) - {"projection", "custom"}


@pytest.mark.parametrize("case", CASES["panda"])
@pytest.mark.parametrize("name", ROBOTS)
def test_torch_and_cpp_agree_with_each_other_and_with_differences(name, case):
    robot, described = ROBOTS[name], CASES[name][case]
    kinematics, transform = Kinematics(robot), build_transform(described)
    q = np.random.default_rng(0).uniform(robot.lower, robot.upper, (4, robot.dof))

    def in_torch(q):
        return transform.value(kinematics(tensor(q))).numpy()

    def slope(function):
        steps = 1e-5 * np.eye(robot.dof)
        return np.stack([(function(q + step) - function(q - step)) / 2e-5 for step in steps], 2)

    value, jacobian = transform.linearise(kinematics(tensor(q)))
    assert value.shape[1] == described.size(robot)
    assert np.allclose(value, in_torch(q))
    assert np.allclose(jacobian, slope(in_torch), atol=1e-6)
    if case != "projection":  # It is for sampling only.
        native = evaluate(robot, described, q)
        assert native.value.shape == value.shape
        assert np.allclose(native.value, value, atol=1e-9)
        assert np.allclose(native.jacobian, jacobian, atol=1e-7)
        in_cpp = slope(lambda q: evaluate(robot, described, q).value)
        assert np.allclose(native.jacobian, in_cpp, atol=1e-6)


@pytest.mark.parametrize("name", ROBOTS)
def test_values_are_pinocchios(name):
    robot, described = ROBOTS[name], CASES[name]
    model, q = robot.model(), np.random.default_rng(1).uniform(robot.lower, robot.upper)
    data, frame = model.createData(), model.getFrameId(robot.tool)
    jacobian = pinocchio.computeFrameJacobian(model, data, q, frame, pinocchio.LOCAL_WORLD_ALIGNED)
    pinocchio.framesForwardKinematics(model, data, q)

    pose, ellipsoid = described["pose_in_link"], described["manipulability_ellipsoid"]
    turn, place = np.array(pose.object_rotation), np.array(pose.object_position)
    carrier, tool = data.oMf[model.getFrameId(pose.relative_to)], data.oMf[frame]
    seen = (carrier * pinocchio.SE3(pinocchio.exp3(turn), place)).actInv(tool)
    point = seen.act(np.array(pose.offset))
    reference = pinocchio.exp3(np.array(described["orientation"].reference))
    rows, whiten = jacobian[list(ellipsoid.rows)], np.linalg.inv(sqrtm(ellipsoid.reference))
    tangent = logm(whiten @ (rows @ rows.T + 1e-6 * np.eye(3)) @ whiten)
    expected = {
        "position_in_link": point,
        "pose_in_link": [*point, *seen.rotation.ravel()],
        "orientation": pinocchio.log3(tool.rotation @ reference.T),
        "centre_of_mass": pinocchio.centerOfMass(model, data, q),
        # So scaled, its length is the affine-invariant distance |tangent|.
        "manipulability_ellipsoid": (tangent * np.sqrt(2 - np.eye(3)))[np.triu_indices(3)],
    }
    for case, value in expected.items():
        in_torch = build_transform(described[case]).value(Kinematics(robot)(tensor(q[None])))[0]
        for found in (in_torch, evaluate(robot, described[case], q).value):
            np.testing.assert_allclose(found, value, atol=1e-9, err_msg=case)


def test_a_transform_that_cannot_run_is_named(panda):
    with pytest.raises(InputError, match="'custom' cannot run on the arm"):
        evaluate(panda, spec.Custom(name="mine", length=1), panda.home)


@pytest.mark.parametrize("case", CASES["panda"])
def test_parameters_may_differ_by_row_and_come_back_as_data(case, arm):
    transform = build_transform(CASES["panda"][case])
    each = {
        path: value.expand(4, *value.shape) for path, (value, _) in transform.learnable().items()
    }
    assert torch.allclose(transform.bound(each).value(arm), transform.value(arm))
    assert torch.allclose(build_transform(transform.export()).value(arm), transform.value(arm))


def test_projection_converges_quadratically(arm):
    def miss(steps):
        described = replace(CASES["panda"]["projection"], steps=steps)
        return (build_transform(described).value(arm) - tensor(described.target)).norm(dim=1).max()

    assert miss(6) < 1e-6 < miss(1)


def test_the_network_inverts_and_knows_its_determinant():
    layers = [
        network.Coupling(*(tensor(getattr(each, f)) for f in each.__struct_fields__))
        for each in CASES["panda"]["network"].layers
    ]
    x = tensor(np.random.default_rng(0).normal(size=(1, 3)))
    y, log_det = network.forward(layers, x)
    jacobian = torch.autograd.functional.jacobian(lambda x: network.forward(layers, x)[0], x)
    assert torch.allclose(network.inverse(layers, y), x)
    assert torch.allclose(jacobian.reshape(3, 3).logdet(), log_det)


@given(st.integers(0, 2**32), st.sampled_from([0, 1e-9, 1e-4, 1, 3, np.pi - 1e-7]))
def test_rotation_maps_agree_with_scipy_at_any_angle(seed, angle):
    vector = angle * Rotation.random(random_state=np.random.default_rng(seed)).apply([0, 0, 1])
    matrix = Rotation.from_rotvec(vector).as_matrix()
    assert np.allclose(rotations.exp(tensor(vector)), matrix, atol=1e-9)
    assert np.allclose(rotations.log(tensor(matrix)), vector, atol=1e-7)
