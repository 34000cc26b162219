"""What each transform y(q) is, as data. Task files and guide files share these names and keys.

The mathematics is in `poe_control.experts.transforms` for learning, and in C++ for control.
Matrices are lists of rows, and a matrix-valued y is flattened row by row.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated, Any, Literal, get_args

import msgspec

from poe_control.errors import UnknownNameError
from poe_control.robot.robot import Robot

Vector3 = tuple[float, float, float]
Matrix = list[list[float]]
ZERO: Vector3 = (0.0, 0.0, 0.0)

# Every distance is √(|d|² + SOFTENING²), in m, so that it is smooth where d vanishes.
SOFTENING = 1e-3


def check_shape(name: str, values: Any, *shape: int) -> None:
    """Refuse nested lists that are not of the given shape."""
    level = [values]
    for length in shape:
        if length == 0 or any(len(item) != length for item in level):
            raise ValueError(f"`{name}` must have {' × '.join(map(str, shape))} values")
        level = [inner for item in level for inner in item]


class Spec(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, tag_field="type"):
    @property
    def type(self) -> str:
        return str(self.__struct_config__.tag)

    def size(self, robot: Robot) -> int:
        """The length of y. Raises ValueError if the transform does not fit the robot."""
        raise NotImplementedError

    def parts(self) -> Iterator[Spec]:
        """This transform, then those inside it, depth first."""
        yield self
        inner = getattr(self, "of", [])
        for part in inner if isinstance(inner, list) else [inner]:
            yield from part.parts()


class Joints(Spec, frozen=True, kw_only=True, tag="joints"):
    """y = q, or the named joints of it."""

    names: list[str] | None = None

    def indices(self, robot: Robot) -> list[int]:
        for name in self.names or ():
            if name not in robot.joints:
                raise UnknownNameError("joint", name, robot.joints)
        return [robot.joints.index(name) for name in self.names or robot.joints]

    def size(self, robot: Robot) -> int:
        return len(self.indices(robot))


class Placed(Spec, frozen=True, kw_only=True):
    """A transform of (R, p): the pose of the link `frame`, seen from an object.

    The object lies at `object_position`, turned by the rotation vector `object_rotation`, in
    the link `relative_to`. By default it is the base itself. p is the point `offset` of the link.
    """

    frame: str
    offset: Vector3 = ZERO
    relative_to: str | None = None
    object_position: Vector3 = ZERO
    object_rotation: Vector3 = ZERO

    def size(self, robot: Robot) -> int:
        robot.check_link(self.frame)
        if self.relative_to is not None:
            robot.check_link(self.relative_to)
        if not any(getattr(self, "axis", [1])):
            raise ValueError("`axis` must not be zero")
        return {"rotation": 9, "pose": 12, "log_distance": 1}.get(self.type, 3)


class Position(Placed, frozen=True, kw_only=True, tag="position"):
    """y = p."""


class Axis(Placed, frozen=True, kw_only=True, tag="axis"):
    """y = R a, with a the unit vector along `axis`."""

    axis: Vector3 = (0.0, 0.0, 1.0)


class Rotation(Placed, frozen=True, kw_only=True, tag="rotation"):
    """y = R."""


class Pose(Placed, frozen=True, kw_only=True, tag="pose"):
    """y = (p, R)."""


class Orientation(Placed, frozen=True, kw_only=True, tag="orientation"):
    """y = Log(R Exp(reference)ᵀ): the tangent space of rotations, along the object's axes."""

    reference: Vector3 = ZERO


class Pointing(Placed, frozen=True, kw_only=True, tag="pointing"):
    """y = Rᵀ(target − p) / distance − a: zero when the unit `axis` a points at `target`."""

    axis: Vector3 = (0.0, 0.0, 1.0)
    target: Vector3


class LogDistance(Placed, frozen=True, kw_only=True, tag="log_distance"):
    """y = log distance(p, target)."""

    target: Vector3


class Distances(Spec, frozen=True, kw_only=True, tag="distances"):
    """y[i, j] = distance(origin of frames[i], points[j]), with points in the base frame."""

    frames: Annotated[list[str], msgspec.Meta(min_length=1)]
    points: Annotated[list[Vector3], msgspec.Meta(min_length=1)]

    def size(self, robot: Robot) -> int:
        for frame in self.frames:
            robot.check_link(frame)
        return len(self.frames) * len(self.points)


class Manipulability(Spec, frozen=True, kw_only=True, tag="manipulability"):
    """A measure of W = J Jᵀ + 10⁻⁶ I.

    J has the given `rows` of the frame's Jacobian: 0 to 2 move its origin and 3 to 5 turn it,
    along the base's axes. `volume` is √det W and `log_det` is log det W. `ellipsoid` is the
    tangent space of SPD matrices: logm(A W A) with A = reference^(−1/2), as its upper triangle,
    with entries off the diagonal multiplied by √2. The reference defaults to I.
    """

    frame: str
    measure: Literal["volume", "log_det", "ellipsoid"] = "log_det"
    rows: tuple[Annotated[int, msgspec.Meta(ge=0, le=5)], ...] = (0, 1, 2)
    reference: Matrix | None = None

    def size(self, robot: Robot) -> int:
        robot.check_link(self.frame)
        n = len(self.rows)
        if n == 0 or len(set(self.rows)) != n:
            raise ValueError("`rows` must list one or more rows, each once")
        if self.reference is not None:
            check_shape("reference", self.reference, n, n)
        return n * (n + 1) // 2 if self.measure == "ellipsoid" else 1


class CentreOfMass(Spec, frozen=True, kw_only=True, tag="centre_of_mass"):
    """y = the centre of mass of the links that move, in the base frame."""

    def size(self, robot: Robot) -> int:
        return 3


class Linear(Spec, frozen=True, kw_only=True, tag="linear"):
    """y = matrix · of(q)."""

    matrix: Matrix
    of: Transform = Joints()

    def size(self, robot: Robot) -> int:
        check_shape("matrix", self.matrix, len(self.matrix) or 1, self.of.size(robot))
        return len(self.matrix)


class Stack(Spec, frozen=True, kw_only=True, tag="stack"):
    """y = the values of several transforms, one after the other."""

    of: Annotated[list[Transform], msgspec.Meta(min_length=1)]

    def size(self, robot: Robot) -> int:
        return sum(part.size(robot) for part in self.of)


class Coupling(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """One invertible layer, which changes the entries of x where `keep` is 0.

    (s, t) = w2 · tanh(w1 · (keep ⊙ x) + b1) + b2, and x ← x ⊙ exp(tanh(s)) + t on those entries.
    """

    keep: list[float]
    w1: Matrix
    b1: list[float]
    w2: Matrix
    b2: list[float]


class Network(Spec, frozen=True, kw_only=True, tag="network"):
    """y = scale · layers(matrix · (of(q) − shift)): an invertible network."""

    of: Transform
    shift: list[float]
    matrix: Matrix
    layers: list[Coupling]
    scale: float

    def size(self, robot: Robot) -> int:
        d = self.of.size(robot)
        check_shape("shift", self.shift, d)
        check_shape("matrix", self.matrix, d, d)
        for layer in self.layers:
            check_shape("keep", layer.keep, d)
            check_shape("w1", layer.w1, len(layer.b1), d)
            check_shape("w2", layer.w2, 2 * d, len(layer.b1))
            check_shape("b2", layer.b2, 2 * d)
        return d


class Projection(Spec, frozen=True, kw_only=True, tag="projection"):
    """y = of(Pᴺ(q)), where P(q) = q + J⁺(target − of(q)) and N is `steps`. For sampling only."""

    of: Transform
    target: list[float]
    steps: Annotated[int, msgspec.Meta(ge=1, le=20)] = 3

    def size(self, robot: Robot) -> int:
        check_shape("target", self.target, self.of.size(robot))
        return len(self.target)


class Custom(Spec, frozen=True, kw_only=True, tag="custom"):
    """A user's own Python transform, known by its name. For learning and sampling only.

    `wide` is the σ that counts as wide in y's units. It scales floors, and a wall's edge.
    """

    name: str
    length: Annotated[int, msgspec.Meta(ge=1)]
    parameters: dict[str, list[float]] = {}
    wide: Annotated[float, msgspec.Meta(gt=0)] = 0.02

    def size(self, robot: Robot) -> int:
        return self.length


Transform = (
    Joints | Position | Axis | Rotation | Pose | Orientation | Pointing | LogDistance | Distances
    | Manipulability | CentreOfMass | Linear | Stack | Network | Projection | Custom
)  # fmt: skip

TRANSFORMS: dict[str, type[Spec]] = {
    str(spec.__struct_config__.tag): spec for spec in get_args(Transform)
}
