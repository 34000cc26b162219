"""The reduced LQT against the paper's recursion on the whole augmented state."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import solve_discrete_are

from poe_control.control.check import delay_margin
from poe_control.control.riccati import feedback_gain, mass_gains
from poe_control.control.settings import LqtSettings, Settings
from poe_control.control.tracker import Tracker
from poe_control.guide import transforms as spec
from poe_control.testing import scenes

DT = 1e-3
UNCAPPED = {"max_stiffness": 1e9, "max_frequency": 1e4, "free_damping": 4.0}
Q = np.array([0.3, -0.5, 0.2, -2.0, 0.4, 1.7, 0.5])


def solved(robot, *experts, q=Q, **settings):
    situation = scenes.guide_of(robot, *experts).situation()
    tracker = Tracker(situation, robot, Settings(lqt=LqtSettings(**settings)))
    arm = tracker.linearise(q)
    return tracker, arm, tracker.solve_against_walls(arm, 0.0)


def augmented_recursion(jacobian, inertia, precision, velocity_weight, torque_weight, steps):
    """The first gain for the state (y − μ, q, q̇), one step of the recursion at a time."""
    d, n = jacobian.shape
    a = np.block([[np.eye(n), DT * np.eye(n)], [np.zeros((n, n)), np.eye(n)]])
    b = np.vstack((DT**2 / 2 * np.linalg.inv(inertia), DT * np.linalg.inv(inertia)))
    a = np.block([[np.eye(d), jacobian @ (a - np.eye(2 * n))[:n]], [np.zeros((2 * n, d)), a]])
    b = np.vstack((jacobian @ b[:n], b))
    cost = np.zeros_like(a)
    cost[:d, :d], cost[-n:, -n:] = precision, velocity_weight
    value = cost
    for _ in range(steps):
        gain = np.linalg.solve(torque_weight + b.T @ value @ b, b.T @ value @ a)
        closed = a - b @ gain
        value = cost + gain.T @ torque_weight @ gain + closed.T @ value @ closed
    return np.split(gain, [d, d + n], axis=1)


@pytest.mark.parametrize("horizon", [0.0, 0.037])
@pytest.mark.parametrize("weights", ["inertia", "paper"])
def test_the_gains_are_those_of_the_augmented_recursion(panda, weights, horizon):
    experts = scenes.plane(panda, normal=(0.6, 0, 0.8)), scenes.upright(panda)
    tracker, arm, solution = solved(panda, *experts, weights=weights, horizon=horizon, **UNCAPPED)
    precision = tracker.costs.quadratic.precision
    if weights == "inertia":
        scale = solution.strength**2
        velocity_weight = 4.0**2 * arm.inertia / scale
        torque_weight = np.linalg.inv(arm.inertia) / scale
    else:
        velocity_weight = np.diag(np.divide(panda.velocity, 3) ** -2)
        torque_weight = np.diag((solution.strength * np.array(panda.effort)) ** -2)

    on_y, on_q, on_velocity = augmented_recursion(
        arm.jacobian,
        arm.inertia,
        precision,
        velocity_weight,
        torque_weight,
        round(horizon / DT) or 12000,
    )
    ours = solution.gain[0] @ arm.jacobian.T @ precision
    np.testing.assert_allclose(ours, on_y, atol=1e-7 * np.abs(on_y).max())
    np.testing.assert_allclose(solution.damping, on_velocity, atol=1e-7 * on_velocity.max())
    assert not on_q.any()


@given(st.floats(1e-2, 1e8), st.floats(0, 1e3))
def test_the_closed_form_and_doubling_agree_with_scipy(position_weight, velocity_weight):
    a, b = np.array([[1, DT], [0, 1]]), np.array([[DT**2 / 2], [DT]])
    cost = np.diag([position_weight, velocity_weight])
    value = solve_discrete_are(a, b, cost, np.eye(1))
    expected = np.linalg.solve(1 + b.T @ value @ b, b.T @ value @ a)[0]
    np.testing.assert_allclose(
        mass_gains(position_weight, velocity_weight, DT), expected, rtol=1e-5
    )
    np.testing.assert_allclose(feedback_gain(a, b, cost, np.ones(1))[0], expected, rtol=1e-5)


def stiffness_along(tracker, arm, solution, row):
    """The force for a unit of y[row], made with the least energy."""
    motion = np.linalg.solve(arm.inertia, arm.jacobian[row])
    motion /= arm.jacobian[row] @ motion
    return motion @ tracker.stiffness(arm, solution) @ motion


@pytest.mark.parametrize(("firmness", "sigma"), [(4.0, 0.002), (2.0, 0.002), (8.0, 0.008)])
def test_firmness_is_the_force_at_one_sigma(panda, firmness, sigma):
    solution = solved(panda, scenes.plane(panda, sigma), firmness=firmness)
    assert stiffness_along(*solution, row=2) * sigma == pytest.approx(firmness, rel=0.03)


def test_stiffness_is_capped_at_the_tool_and_by_mode(panda):
    assert 2800 < stiffness_along(*solved(panda, scenes.plane(panda, 1e-6)), row=2) <= 3000
    wrist = scenes.held(panda, spec.Rotation(frame=panda.tool), 1e-6)
    tracker, arm, solution = solved(panda, wrist, rotor_inertia=False)
    squares = np.linalg.eigvals(np.linalg.solve(arm.inertia, tracker.stiffness(arm, solution)))
    assert 45 < np.sqrt(squares.real.max()) <= 50


def test_wide_directions_have_no_spring_unless_asked_to_pull(panda):
    expert = scenes.point(panda, [0.05, 0.05, 0.002])
    for pull, rank in ((False, 1), (True, 3)):
        tracker, arm, solution = solved(panda, expert, pull=pull)
        stiffness = tracker.stiffness(arm, solution)
        assert np.linalg.matrix_rank(stiffness, tol=1e-6) == rank
        np.testing.assert_allclose(stiffness, stiffness.T, atol=1e-8)


@pytest.mark.parametrize("weights", ["inertia", "paper"])
def test_lower_priorities_do_not_accelerate_higher_ones(panda, weights):
    experts = [
        scenes.upright(panda),
        scenes.point(panda, priority=2),
        scenes.held(panda, spec.Joints(names=panda.joints[2:3]), 0.01, priority=5),
        scenes.held(panda, spec.Joints(), 0.01, priority=9, name="posture"),
    ]
    tracker, arm, solution = solved(panda, *experts, weights=weights)
    for level, gain in zip(tracker.costs.levels[1:], solution.gain[1:], strict=True):
        acceleration = arm.jacobian @ np.linalg.solve(
            arm.inertia, gain @ arm.jacobian[level.rows].T
        )
        own, higher = acceleration[level.rows], acceleration[: level.rows.start]
        assert np.abs(higher).max() < 1e-8 * np.abs(own).max()


def test_the_force_passes_smoothly_through_a_singularity(panda):
    """With its elbow at −0.467 rad the arm is stretched, and cannot move its wrist outward."""
    wrist = spec.Position(frame="panda_link5")
    stretched = np.array([0, 0, 0, -0.467, 0, 1.5, 0])
    expert = scenes.held(panda, wrist, 0.002, at=stretched, shift=[0, 0, 0.005])
    tracker, _, _ = solved(panda, expert)
    torques = []
    for bend in np.linspace(-0.05, 0.05, 201):
        arm = tracker.linearise(stretched + bend * np.eye(7)[3])
        pull = tracker.costs.quadratic.precision @ np.array([0, 0, 0.005])
        torques.append(tracker.solve(arm, np.zeros(7)).gain[0] @ arm.jacobian.T @ pull)
    assert np.abs(np.diff(torques, axis=0)).max() < 0.02


def test_the_delay_margin_is_that_of_a_damped_mass():
    k, d = 900.0, 42.0
    crossing = np.sqrt((d**2 + np.sqrt(d**4 + 4 * k**2)) / 2)
    inertia = np.array([[2.0, 0.5], [0.5, 1.0]])
    margin = delay_margin(inertia, k * inertia, d * inertia)
    assert margin == pytest.approx(np.arctan2(d * crossing, k) / crossing, rel=0.01)
