"""The C++ transforms against finite differences and pinocchio."""

import law_cases
import numpy as np
import pinocchio
import pytest
from scipy.linalg import logm, sqrtm
from scipy.spatial.transform import Rotation

from poe_control import InputError, load_robot
from poe_control.control.transforms import evaluate
from poe_control.guide import transforms as spec

KINDS = list(law_cases.transforms(load_robot("panda")))


def test_every_kind_that_can_run_is_tested(panda):
    tested = {transform.type for transform in law_cases.transforms(panda).values()}
    assert tested == set(spec.TRANSFORMS) - {"projection", "custom"}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("arm", ["panda", "gantry"])
def test_the_jacobian_is_the_slope_of_the_value(kind, arm, request):
    robot = request.getfixturevalue(arm)
    transform = law_cases.transforms(robot)[kind]
    q = np.random.default_rng(0).uniform(robot.lower, robot.upper)
    steps = 1e-6 * np.eye(robot.dof)
    values, jacobians = evaluate(robot, transform, np.vstack((q, q + steps, q - steps)))
    ahead, behind = np.split(values[1:], 2)
    assert values.shape[1] == transform.size(robot)
    np.testing.assert_allclose(jacobians[0], (ahead - behind).T / 2e-6, atol=1e-6, rtol=1e-5)


def test_values_are_pinocchios(gantry):
    model, q = gantry.model(), np.random.default_rng(1).uniform(gantry.lower, gantry.upper)
    data, kinds = model.createData(), law_cases.transforms(gantry)
    pinocchio.framesForwardKinematics(model, data, q)
    tool = data.oMf[model.getFrameId(gantry.tool)]

    def value(kind):
        return evaluate(gantry, kinds[kind], q).value

    relative = kinds["relative_position"]
    turn = Rotation.from_rotvec(relative.object_rotation).as_matrix()
    placement = pinocchio.SE3(turn, np.array(relative.object_position))
    seen = (data.oMf[model.getFrameId(relative.relative_to)] * placement).actInv(tool)
    np.testing.assert_allclose(value("relative_position"), seen.translation, atol=1e-12)
    reference = pinocchio.exp3(np.array(kinds["orientation"].reference))
    np.testing.assert_allclose(value("orientation"), pinocchio.log3(tool.rotation @ reference.T))
    np.testing.assert_allclose(value("centre_of_mass"), pinocchio.centerOfMass(model, data, q))

    ellipsoid, aligned = kinds["manipulability_ellipsoid"], pinocchio.LOCAL_WORLD_ALIGNED
    jacobian = pinocchio.computeFrameJacobian(
        model, data, q, model.getFrameId(gantry.tool), aligned
    )
    rows, whiten = (
        jacobian[list(ellipsoid.rows)],
        np.linalg.inv(sqrtm(np.array(ellipsoid.reference))),
    )
    tangent = logm(whiten @ (rows @ rows.T + 1e-6 * np.eye(3)) @ whiten)
    flat = (tangent * np.sqrt(2 - np.eye(3)))[np.triu_indices(3)]
    np.testing.assert_allclose(value("manipulability_ellipsoid"), flat, atol=1e-9)


def test_a_transform_that_cannot_run_is_named(panda):
    with pytest.raises(InputError, match="'custom' cannot run on the arm"):
        evaluate(panda, spec.Custom(name="mine", length=1), panda.home)
