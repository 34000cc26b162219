"""A waiter: keep the tray level first, and bring it to a target second.

A simulated teacher shows the tray at one place. Then the target is sent out of reach. The arm
follows as far as it can, the position gives way, and the tray stays level.
"""

import numpy as np

import poe_control

TASK = {
    "robot": "panda",
    "experts": [
        {
            "name": "level",
            "priority": 1,
            "transform": {"type": "axis", "frame": "panda_hand_tcp"},
            "distribution": {"type": "gaussian", "covariance": "isotropic"},
        },
        {
            "name": "place",
            "priority": 2,
            "transform": {"type": "position", "frame": "panda_hand_tcp"},
            "distribution": {"type": "gaussian", "covariance": "isotropic"},
        },
    ],
}
TARGET = np.array([1.0, 0.5, 0.45])  # m, about 0.35 m out of reach.


def teach(robot, count=20):
    """Poses about the arm's home, with the hand turned about the vertical and a little tremor."""
    random = np.random.default_rng(0)
    poses = robot.home + random.normal(0, 0.006, (count, robot.dof))
    poses[:, -1] += random.uniform(-1, 1, count)
    return poses


def main():
    guide = poe_control.learn([teach(poe_control.load_robot("panda"))], task=TASK)
    run = poe_control.simulate(guide, seconds=12, targets={"place": TARGET})

    tilt = np.degrees(np.arccos(np.clip(-run.tool_rotations[run.times > 1, 2, 2], -1, 1))).max()
    carried, short = np.linalg.norm(
        run.tool_positions[-1] - [run.tool_positions[0], TARGET], axis=1
    )
    print(f"The tray was carried {carried:.2f} m, and stopped {short:.2f} m short of the target.")
    print(f"On the way it tilted by at most {tilt:.2f}°.")
    return {"tilt": tilt, "carried": carried, "short": short}


if __name__ == "__main__":
    main()
