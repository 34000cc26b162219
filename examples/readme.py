import numpy as np

import poe_control as poe
from poe_control import LEARN, Expert, Gaussian, Joints, Position

# Poses with a tool's tip at one point. Here they are drawn; yours would be recorded.
pivot = Expert(Position(offset=(0.02, 0, 0.1)), Gaussian(mean=(0.5, 0, 0.2), sigma=0.001))
posture = Expert(Joints(), Gaussian(mean=poe.load_robot("panda").home, sigma=0.4))
poses = poe.sample(poe.make_guide([pivot, posture]), 30)

task = [
    Expert(Position(offset=LEARN), Gaussian(covariance="isotropic"), name="tip"),
    Expert(Joints(), Gaussian(covariance="diagonal"), name="posture"),
]
guide = poe.learn(poses, task=task)
print(poe.explain(guide))

q = poses[0] + np.radians(3)
nearest = poe.project(guide, q)
print(poe.log_density(guide, q), "→", poe.log_density(guide, nearest))
