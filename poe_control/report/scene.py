"""What the 3D view draws for one situation, as data for `viewer.js`. All is in metres."""

from typing import Any

import numpy as np
import pinocchio

from poe_control.arrays import Array
from poe_control.guide.geometry.orientations import Aim
from poe_control.guide.geometry.shapes import Shape
from poe_control.guide.geometry.sketch import marked, sketch, sketch_takes
from poe_control.guide.geometry.track import track
from poe_control.guide.guide import Situation
from poe_control.robot.robot import Robot

_MOST_DOTS = 300
_MOST_POSES = 40  # Of each kind, for which the whole arm can be shown.
_LABELS = {"shown": "shown pose", "sampled": "sampled pose", "outliers": "outlier"}
_GHOSTS = 3
_PIN = 0.04  # The length of the stroke that shows how the hand was turned.


def scene(situation: Situation, shapes: list[Shape], robot: Robot) -> dict[str, Any]:
    model = robot.model()
    point = marked(shapes, robot)
    aim = next((s for s in shapes if isinstance(s, Aim) and not s.relative_to), None)
    kinds = {
        "shown": situation.demonstrations,
        "sampled": situation.samples,
        "outliers": situation.outliers,
    }
    dots, poses = {}, []
    for kind, all_poses in kinds.items():
        # Takes are drawn as lines, which dots would hide.
        found = track(model, thinned(all_poses, 0 if situation.takes else _MOST_DOTS), point)
        dots[kind] = {
            "points": found.points,
            "pins": found.points - _PIN * found.rotations[:, :, 2],
        }
        for index in thinned(list(range(len(all_poses))), _MOST_POSES):
            label = f"{_LABELS[kind]} {index + 1} of {len(all_poses)}"
            poses.append({"label": label, "links": _links(model, robot, all_poses[index])})
    poses = poses or [{"label": "home pose", "links": _links(model, robot, robot.home)}]
    figures = [
        {**vars(figure), "kind": type(figure).__name__, "link": robot.links.index(figure.link)}
        for figure in sketch_takes(situation, robot) + sketch(situation, robot)
    ]
    shown = min(len(situation.demonstrations), _MOST_POSES)
    first, *ghosts = _spread(np.array([pose["links"] for pose in poses[: shown or None]]))
    rays = []
    if aim is not None:
        starts = track(model, thinned(situation.demonstrations, _MOST_POSES), aim).points
        rays = [[start, aim.target] for start in starts]
    return {
        "poses": poses,
        "first": first,
        "close": bool(situation.takes),
        "ghosts": ghosts,
        "dots": dots,
        "rays": rays,
        "figures": figures,
    }


def thinned(items: list[Any], most: int) -> list[Any]:
    """At most so many, evenly spaced."""
    picks = np.linspace(0, len(items) - 1, min(len(items), most))
    return [items[round(pick)] for pick in picks]


def _links(model: pinocchio.Model, robot: Robot, pose: list[float]) -> Array:
    """The placement of each link, (links, 3, 4)."""
    data = model.createData()
    pinocchio.framesForwardKinematics(model, data, np.array(pose, dtype=float))
    return np.array([data.oMf[model.getBodyId(link)].homogeneous[:3] for link in robot.links])


def _spread(links: Array) -> list[int]:
    """The most typical of the poses, and then a few that differ most from those before."""
    positions = links[..., 3].reshape(len(links), -1)
    chosen = [int(np.linalg.norm(positions - positions.mean(axis=0), axis=1).argmin())]
    for _ in range(min(_GHOSTS, len(positions) - 1)):
        distances = np.linalg.norm(positions[:, None] - positions[chosen], axis=2)
        chosen.append(int(distances.min(axis=1).argmax()))
    return chosen
