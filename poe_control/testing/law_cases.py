"""Guides with every kind of transform, written out for the C++ tests and benchmarks."""

import numpy as np
from msgspec.structs import replace

from poe_control import load_robot
from poe_control.control.law import collision_text
from poe_control.control.loop import GuideLoop
from poe_control.control.transforms import evaluate
from poe_control.guide import transforms as spec
from poe_control.testing import scenes
from poe_control.testing.chains import chain


def network(of, size, *, layers=6, hidden=16, seed=0):
    random = np.random.default_rng(seed)

    def weights(*shape):
        return (0.3 * random.standard_normal(shape)).tolist()

    couplings = [
        spec.Coupling(
            keep=[float((i + layer) % 2) for i in range(size)],
            w1=weights(hidden, size),
            b1=weights(hidden),
            w2=weights(2 * size, hidden),
            b2=weights(2 * size),
        )
        for layer in range(layers)
    ]
    matrix = (np.eye(size) + weights(size, size)).tolist()
    return spec.Network(of=of, shift=weights(size), matrix=matrix, layers=couplings, scale=0.5)


def transforms(robot):
    """One of each kind, by name. Some have every option set."""
    tool, elbow = robot.tool, robot.links[len(robot.links) // 3]
    position = spec.Position(frame=tool, offset=(0.01, 0.02, 0.1))
    placed = {"object_position": (0.1, -0.2, 0.3), "object_rotation": (0.4, 0.5, -0.6)}
    reference = [[0.3, 0.05, 0.0], [0.05, 0.2, 0.02], [0.0, 0.02, 1.5]]
    return {
        "joints": spec.Joints(names=robot.joints[:0:-2]),
        "position": position,
        "relative_position": spec.Position(frame=tool, relative_to=elbow, **placed),
        "axis": spec.Axis(frame=tool, axis=(1.0, 2.0, 3.0)),
        "rotation": spec.Rotation(frame=tool),
        "pose": spec.Pose(frame=tool, **placed),
        "orientation": spec.Orientation(frame=tool, reference=(2.5, 0.3, 0.1)),
        "pointing": spec.Pointing(frame=tool, target=(0.5, 0.1, 0.0)),
        "log_distance": spec.LogDistance(frame=tool, target=(0.5, 0.1, 0.3)),
        "distances": spec.Distances(frames=[tool, elbow], points=[(0.5, 0, 0), (0, 0.5, 0.5)]),
        "manipulability_volume": spec.Manipulability(frame=tool, measure="volume"),
        "manipulability_log_det": spec.Manipulability(frame=tool, rows=(0, 1, 2, 3, 4, 5)),
        "manipulability_ellipsoid": spec.Manipulability(
            frame=tool, measure="ellipsoid", rows=(2, 0, 4), reference=reference
        ),
        "centre_of_mass": spec.CentreOfMass(),
        "linear": spec.Linear(matrix=[[0.6, 0.0, 0.8]], of=position),
        "stack": spec.Stack(of=[position, spec.Axis(frame=tool)]),
        "network": network(position, 3),
    }


def demo(robot):
    """The experts of the demo's task: stay on a plane, and point at a target."""
    ahead = (
        scenes.tool_at(robot) + 0.3 * evaluate(robot, spec.Axis(frame=robot.tool), robot.home).value
    )
    return [scenes.plane(robot), scenes.pointing(robot, ahead)]


def guides(robot):
    """The demo's guide, one with three priorities, and one for each transform."""
    posture = scenes.held(robot, spec.Joints(), 0.01, priority=3)
    experts = {
        "demo": demo(robot),
        "three_priorities": [scenes.upright(robot), scenes.point(robot, priority=2), posture],
    }
    for name, transform in transforms(robot).items():
        value = evaluate(robot, transform, robot.home).value
        sigma = 0.1 * transform.wide_sigma(robot, value)
        experts[name] = [scenes.held(robot, transform, sigma)]
    return {name: scenes.guide_of(robot, *listed) for name, listed in experts.items()}


def benchmark_guides():
    """Those of a Panda, with one of ten times the experts, and those of an arm with 14 joints."""
    panda, long_arm = load_robot("panda"), chain(14)
    copies = [replace(each, name=str(i)) for i, each in enumerate(demo(panda) * 10)]
    many = {"demo_with_20_experts": scenes.guide_of(panda, *copies)}
    return guides(panda) | many, {"demo_on_14_joints": scenes.guide_of(long_arm, *demo(long_arm))}


def write(folder, guides):
    """As law/cases.hpp reads them. All the guides are for one robot."""
    robot = next(iter(guides.values())).robot
    files = {"urdf": robot.urdf, "tool": robot.tool, "guides": list(guides)}
    files |= {key: getattr(robot, key) for key in ("joints", "rotor_inertia", "effort", "home")}
    files |= {
        "friction": robot.friction or [0.1] * robot.dof,
        "collision": collision_text(robot),
        "keep_out": f"z < -0.1, x > {scenes.tool_at(robot)[0] + 0.05}",
    }
    for name, guide in guides.items():
        loop = GuideLoop(guide)
        loop.enable()
        files[f"{name}.experts"] = loop.experts
        files[f"{name}.gains"] = loop.step(robot.home, np.zeros(robot.dof), 0.0).tolist()
    for name, content in files.items():
        text = content if isinstance(content, str) else " ".join(map(str, content))
        (folder / name).write_text(text)
