"""Guides along a path, which a simulated hand of 4 N then follows.

A closed loop is learned as a mixture of thin Gaussians, and an open N through an invertible
network. The hand only ever pushes along the path: it is the guide that keeps the tool on it.
"""

import numpy as np
from leading_hand import LeadingHand
from scipy.spatial import KDTree
from teacher import trace

import poe_control

TOOL = {"type": "position", "frame": "panda_hand_tcp"}
CENTRE = np.array([0.45, 0.0, 0.35])


def loop():
    angle = np.linspace(0, 2 * np.pi, 300)
    radius = 0.14 + 0.03 * np.cos(3 * angle)
    curve = radius[:, None] * np.column_stack((np.cos(angle), np.sin(angle), 0.2 * np.sin(angle)))
    mixture = {"type": "gaussian", "covariance": "full", "components": 24}
    return CENTRE + curve, {"name": "path", "transform": TOOL, "distribution": mixture}


def letter_n():
    along = np.linspace(-1, 1, 300)
    curve = np.column_stack((0.08 * np.sin(1.5 * np.pi * along), 0.15 * along, 0 * along))
    network = {"type": "network", "of": TOOL}
    gaussian = {"type": "gaussian", "covariance": "diagonal"}
    return CENTRE + curve, {"name": "path", "transform": network, "distribution": gaussian}


def follow(name, curve, expert):
    poses = trace(curve, np.random.default_rng(0))
    guide = poe_control.learn([poses], task={"robot": "panda", "experts": [expert]})
    hand = LeadingHand(curve, force=4.0, closed=np.allclose(curve[0], curve[-1]))
    covered = []

    def lead(arm):
        covered.append(hand.laps)
        return hand(arm)

    run = poe_control.simulate(guide, seconds=5, start=poses[0], push=lead)

    # A network's path has no ends, so the tool coasts on once the hand lets go.
    stray = KDTree(curve).query(run.tool_positions[np.less(covered, 1)])[0].max()
    step = np.abs(np.diff(run.torques, axis=0)).max()
    print(
        f"{name}: the hand covered {hand.laps:.0%} of it. The tool stayed within "
        f"{1e3 * stray:.0f} mm, and no torque changed by more than {step:.2f} Nm in a tick."
    )
    return {"laps": hand.laps, "stray": stray, "step": step}


def main():
    return [follow("The loop", *loop()), follow("The N", *letter_n())]


if __name__ == "__main__":
    main()
