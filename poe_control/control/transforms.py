"""Transforms as the torque law evaluates them, and the message that tells it which."""

import zlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import msgspec
import numpy as np
from numpy.typing import ArrayLike

from poe_control.arrays import Array
from poe_control.control.native import description, native
from poe_control.errors import InputError
from poe_control.guide.transforms import Spec
from poe_control.robot.robot import Robot

_VERSION = 1


class Message(NamedTuple):
    """The text of /guide/experts, and the id in it. Equal experts give equal ids."""

    text: str
    id: int


class Evaluation(NamedTuple):
    """y (d,) and ∂y/∂q (d, dof)."""

    value: Array
    jacobian: Array


def experts_message(robot: Robot, levels: Sequence[Sequence[Spec]]) -> Message:
    """Describe the transforms of each level of priority, the highest first."""
    parts = [part for level in levels for transform in level for part in transform.parts()]
    links = {robot.tool}
    for part in parts:
        links.update(getattr(part, key, None) or robot.tool for key in ("frame", "relative_to"))
        links.update(getattr(part, "frames", ()))
    # The law tells another robot by where these links are, in a pose with nothing special to it.
    shares = np.arange(1, robot.dof + 1) * 0.618 % 1
    probe = robot.lower + shares * np.subtract(robot.upper, robot.lower)
    try:
        poses = native.link_poses(description(robot), sorted(links), probe)
    except ValueError as error:
        raise InputError(f"robot {robot.name!r} cannot be controlled: {error}.") from None
    content = {
        "version": _VERSION,
        "robot": {
            "joints": robot.joints,
            "lower": robot.lower,
            "upper": robot.upper,
            "probe": probe.tolist(),
            "links": [
                {"name": name, "position": position.tolist(), "rotation": rotation.tolist()}
                for name, (position, rotation) in zip(sorted(links), poses, strict=True)
            ],
        },
        "experts": [
            {"level": rank, "transform": transform}
            for rank, level in enumerate(levels)
            for transform in level
        ],
    }
    identity = zlib.crc32(_encode(content)) >> 1 or 1
    return Message(_encode({"id": identity, **content}).decode(), identity)


def _encode(content: object) -> bytes:
    return msgspec.json.encode(content, enc_hook=lambda number: number.tolist())


def make_model(robot: Robot, message: Message, *, rotor_inertia: bool = True) -> Any:
    """The C++ side's reading of the message: `Model` in src/law_binding.cpp."""
    try:
        return native.Model(description(robot, rotor_inertia=rotor_inertia), message.text)
    except ValueError as error:
        raise InputError(f"this guide cannot be used for control: {error}.") from None


def evaluate(robot: Robot, transform: Spec, q: ArrayLike) -> Evaluation:
    """The transform at `q`, which is (dof,), or (N, dof) for N results at once."""
    model = make_model(robot, experts_message(robot, [[transform]]))
    if np.ndim(q) == 1:
        return Evaluation(*model.linearise(q)[:2])
    values, jacobians = zip(*(model.linearise(row)[:2] for row in np.asarray(q)), strict=True)
    return Evaluation(np.array(values), np.array(jacobians))
