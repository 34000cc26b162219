"""Every transform exists in torch and in C++. Each is held to the other and to differences."""

import numpy as np
import pinocchio
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import logm, sqrtm
from scipy.spatial.transform import Rotation
from showing import Hand

from poe_control.control.transforms import evaluate
from poe_control.experts import rotations
from poe_control.experts.algebra import tensor
from poe_control.experts.transforms import build_transform, network
from poe_control.guide import transforms as spec
from poe_control.robot.kinematics import Kinematics

RNG = np.random.default_rng(0)
TOOL = {"frame": "panda_hand_tcp", "offset": (0.02, -0.01, 0.05)}
OBJECT = {"object_position": (0.3, 0.1, -0.2), "object_rotation": (0.4, -0.7, 0.2)}
POSITION = spec.Position(**TOOL)
LAYERS = [
    spec.Coupling(
        keep=keep,
        **{
            name: (0.4 * RNG.normal(size=shape)).tolist()
            for name, shape in {"w1": (5, 3), "b1": 5, "w2": (6, 5), "b2": 6}.items()
        },
    )
    for keep in ([1, 0, 0], [0, 1, 1])
]
REFERENCE = [[0.5, 0.1, 0], [0.1, 0.3, 0], [0, 0, 0.2]]
SPECS = [
    *(
        kind(**TOOL, **placement, **own)
        for placement in ({}, OBJECT, {**OBJECT, "relative_to": "panda_link3"})
        for kind, own in {
            spec.Position: {},
            spec.Axis: {"axis": (1, 2, 3)},
            spec.Rotation: {},
            spec.Pose: {},
            spec.Orientation: {"reference": (2.0, 0.3, -0.5)},
            spec.Pointing: {"axis": (0, 1, 2), "target": (0.5, 0.1, 0)},
            spec.LogDistance: {"target": (0.5, 0.1, 0)},
        }.items()
    ),
    spec.Joints(),
    spec.Joints(names=["panda_joint6", "panda_joint2"]),
    spec.Distances(frames=["panda_link4", "panda_hand"], points=[(0, 0, 1), (1, 0, 0), (0, 1, 0)]),
    spec.Manipulability(frame="panda_hand", measure="volume"),
    spec.Manipulability(frame="panda_hand", measure="log_det", rows=(0, 1, 2, 3, 4, 5)),
    spec.Manipulability(frame="panda_hand", measure="ellipsoid", reference=REFERENCE),
    spec.CentreOfMass(),
    spec.Linear(matrix=RNG.normal(size=(2, 7)).tolist()),
    spec.Linear(matrix=[[0, 0.6, 0.8]], of=POSITION),
    spec.Stack(of=[POSITION, spec.Joints()]),
    spec.Network(
        of=POSITION,
        shift=[0.4, 0, 0.3],
        matrix=(3 * RNG.normal(size=(3, 3))).tolist(),
        layers=LAYERS,
        scale=0.1,
    ),
    spec.Projection(of=POSITION, target=[0.4, 0.1, 0.4], steps=2),
]


@pytest.fixture(scope="module")
def arm(panda):
    return Kinematics(panda)(tensor(panda.home + np.random.default_rng(1).normal(0, 0.4, (4, 7))))


def test_no_transform_is_left_out():
    assert {each.type for each in SPECS} == set(spec.TRANSFORMS) - {"custom"}


@pytest.mark.parametrize("described", SPECS, ids=lambda each: each.type)
def test_torch_and_cpp_agree_with_each_other_and_with_differences(described, arm, panda):
    transform = build_transform(described)
    value, jacobian = transform.linearise(arm)
    jacobian = jacobian.expand(len(value), -1, -1)
    assert value.shape[1] == described.size(panda)
    assert torch.allclose(value, transform.value(arm))

    def at(q):
        return transform.value(arm.kinematics(q))

    columns = [(at(arm.q + step) - at(arm.q - step)) / 2e-6 for step in 1e-6 * tensor(np.eye(7))]
    assert torch.allclose(jacobian, torch.stack(columns, 2), atol=1e-6)
    if described.type != "projection":  # It is for sampling only.
        for q, y, j in zip(arm.q.numpy(), value, jacobian, strict=True):
            native = evaluate(panda, described, q)
            assert np.allclose(native.value, y, atol=1e-9)
            assert np.allclose(native.jacobian, j, atol=1e-7)


@pytest.mark.parametrize("described", SPECS, ids=lambda each: each.type)
def test_parameters_may_differ_by_row_and_come_back_as_data(described, arm):
    transform = build_transform(described)
    each = {
        path: value.expand(4, *value.shape) for path, (value, _) in transform.learnable().items()
    }
    assert torch.allclose(transform.bound(each).value(arm), transform.value(arm))
    assert torch.allclose(build_transform(transform.export()).value(arm), transform.value(arm))


def test_a_pose_relative_to_an_object_on_a_link_is_pinocchios(arm, panda):
    model, q = panda.model(), arm.q[0].numpy()
    data = model.createData()
    pinocchio.framesForwardKinematics(model, data, q)
    carrier, link = (data.oMf[model.getFrameId(name)] for name in ("panda_link3", TOOL["frame"]))
    turn, place = (np.array(OBJECT[key]) for key in ("object_rotation", "object_position"))
    seen = (carrier * pinocchio.SE3(pinocchio.exp3(turn), place)).actInv(link)
    value = build_transform(spec.Pose(**TOOL, **OBJECT, relative_to="panda_link3")).value(arm)[0]
    assert np.allclose(value, [*seen.act(np.array(TOOL["offset"])), *seen.rotation.ravel()])
    centre = pinocchio.centerOfMass(model, data, q)
    assert np.allclose(build_transform(spec.CentreOfMass()).value(arm)[0], centre)


def test_the_ellipsoids_length_is_the_affine_invariant_distance(arm, panda):
    jacobian = Hand(panda).jacobian(arm.q[0].numpy())[:3]
    whiten = np.linalg.inv(sqrtm(np.array(REFERENCE)))
    distance = np.linalg.norm(logm(whiten @ jacobian @ jacobian.T @ whiten))
    described = spec.Manipulability(frame=panda.tool, measure="ellipsoid", reference=REFERENCE)
    assert build_transform(described).value(arm)[0].norm() == pytest.approx(distance, rel=1e-4)


def test_projection_converges_quadratically(arm):
    def miss(steps):
        described = spec.Projection(of=POSITION, target=[0.4, 0.1, 0.4], steps=steps)
        return (build_transform(described).value(arm) - tensor(described.target)).norm(dim=1).max()

    assert miss(6) < 1e-6 < miss(1)


def test_the_network_inverts_and_knows_its_determinant():
    layers = [
        network.Coupling(*(tensor(getattr(each, f)) for f in each.__struct_fields__))
        for each in LAYERS
    ]
    x = tensor(RNG.normal(size=(1, 3)))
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
