"""Guides along a path, which a simulated hand of 4 N then follows.

A closed loop is learned as a mixture of thin Gaussians, and an open N through an invertible
network. The hand only ever pushes along the path: it is the guide that keeps the tool on it.
"""

import numpy as np
from scipy.spatial import KDTree

import poe_control as poe
from poe_control import Expert, Gaussian, InvertibleNetwork, Position
from poe_control.testing.leading_hand import LeadingHand
from poe_control.testing.teacher import trace

CENTRE = np.array([0.45, 0.0, 0.35])


def loop():
    angle = np.linspace(0, 2 * np.pi, 300)
    radius = 0.14 + 0.03 * np.cos(3 * angle)
    curve = radius[:, None] * np.column_stack((np.cos(angle), np.sin(angle), 0.2 * np.sin(angle)))
    return CENTRE + curve, Expert(Position(), Gaussian(components=24), "path")


def letter_n():
    along = np.linspace(-1, 1, 300)
    curve = np.column_stack((0.08 * np.sin(1.5 * np.pi * along), 0.15 * along, 0 * along))
    network = InvertibleNetwork(of=Position())
    return CENTRE + curve, Expert(network, Gaussian(covariance="diagonal"), "path")


def follow(name, curve, expert):
    poses = trace(curve, np.random.default_rng(0))
    guide = poe.learn([poses], task=[expert])
    hand = LeadingHand(curve, force=4.0, closed=np.allclose(curve[0], curve[-1]))
    covered = []

    def lead(arm):
        covered.append(hand.laps)
        return hand(arm)

    run = poe.simulate(guide, seconds=5, start=poses[0], push=lead)

    # A network's path has no ends, so the tool coasts on once the hand lets go.
    off = KDTree(curve).query(run.tool_positions[np.less(covered, 1)])[0].max()
    step = np.abs(np.diff(run.torques, axis=0)).max()
    print(
        f"{name}: the hand covered {hand.laps:.0%} of it. The tool stayed within "
        f"{1e3 * off:.0f} mm, and no torque changed by more than {step:.2f} Nm in a tick."
    )
    return {"laps": hand.laps, "off": off, "step": step}


def main():
    return [follow("The loop", *loop()), follow("The N", *letter_n())]


if __name__ == "__main__":
    main()
