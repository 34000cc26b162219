"""Projection by scipy's SLSQP, one pose at a time, on constraints that are written out by hand.

It shares no code with `project`. Pinocchio gives it exact Jacobians.
"""

import numpy as np
from scipy.optimize import minimize

import poe_control as poe
from poe_control.testing.showing import Hand

POINT, HEIGHT, FLOOR, TARGET = np.array([0.35, 0.05, 0.45]), 0.42, 0.5, np.array([0.35, 0.05, 0.0])
_LEVEL = poe.Expert(poe.Position(), poe.Gaussian(mean=(0, 0, HEIGHT), sigma=(1, 1, 0.002)))
TASKS = {
    "point": [poe.Expert(poe.Position(), poe.Gaussian(mean=POINT, sigma=0.002))],
    "plane, upright": [_LEVEL, poe.Expert(poe.Axis(), poe.Gaussian(mean=(0, 0, -1), sigma=0.02))],
    "plane, pointing": [_LEVEL, poe.Expert(poe.Pointing(target=TARGET), poe.Gaussian(sigma=0.02))],
    "wall": [
        poe.Expert(poe.Position(), poe.Wall(lower=[None, None, FLOOR], upper=None, sigma=0.002))
    ],
}


def constraint(name, hand, q):
    """Its values and their Jacobian. A wall's must be positive, and the others zero."""
    (position, rotation), jacobian = hand.pose(q), hand.jacobian(q)
    linear, angular = jacobian[:3], jacobian[3:]
    if name == "point":
        return position - POINT, linear
    if name == "wall":
        return position[2:] - FLOOR, linear[2:]
    # The tool's x and y axes are at right angles to the direction in which it must point.
    across = rotation[:, :2].T
    ray, moving = (TARGET - position, -linear) if "pointing" in name else ([0, 0, 1], 0 * linear)
    x, y, z = ray
    turning = across @ np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]]) @ angular
    values = np.append(across @ ray, position[2] - HEIGHT)
    return values, np.vstack([turning + across @ moving, linear[2]])


def project_each(name, robot, poses, tolerance=1e-10):
    hand, bounds, latest = Hand(robot), list(zip(robot.lower, robot.upper, strict=True)), {}

    def at(q):
        if latest.get("q") != (key := q.tobytes()):
            latest.update(q=key, result=constraint(name, hand, q))
        return latest["result"]

    held = {
        "type": "ineq" if name == "wall" else "eq",
        "fun": lambda q: at(q)[0],
        "jac": lambda q: at(q)[1],
    }
    results = [
        minimize(
            lambda q, goal: ((q - goal) @ (q - goal) / 2, q - goal),
            np.clip(goal, robot.lower, robot.upper),
            args=(goal,),
            jac=True,
            method="SLSQP",
            bounds=bounds,
            constraints=held,
            options={"ftol": tolerance},
        )
        for goal in poses
    ]
    return np.array([result.x for result in results])
