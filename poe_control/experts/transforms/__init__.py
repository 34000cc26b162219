"""The transforms y(q), batched and differentiable."""

from collections.abc import Mapping
from typing import Any

from poe_control.errors import InputError
from poe_control.experts.transforms.axis import Axis
from poe_control.experts.transforms.base import Transform
from poe_control.experts.transforms.centre_of_mass import CentreOfMass
from poe_control.experts.transforms.custom import Custom, CustomFunction
from poe_control.experts.transforms.distances import Distances
from poe_control.experts.transforms.joints import Joints
from poe_control.experts.transforms.linear import Linear
from poe_control.experts.transforms.log_distance import LogDistance
from poe_control.experts.transforms.manipulability import Manipulability
from poe_control.experts.transforms.network import Network
from poe_control.experts.transforms.orientation import Orientation
from poe_control.experts.transforms.placed import Placed
from poe_control.experts.transforms.pointing import Pointing
from poe_control.experts.transforms.position import Position
from poe_control.experts.transforms.projection import Projection
from poe_control.experts.transforms.rotation import Pose, Rotation
from poe_control.experts.transforms.stack import Stack
from poe_control.guide import transforms as specs

CustomFunctions = Mapping[str, CustomFunction]

# These have a Jacobian in closed form, or a first guess. Any other needs only `Spec.value`.
_CLASSES: dict[str, type[Transform[Any]]] = {
    "axis": Axis,
    "centre_of_mass": CentreOfMass,
    "distances": Distances,
    "joints": Joints,
    "linear": Linear,
    "log_distance": LogDistance,
    "manipulability": Manipulability,
    "network": Network,
    "orientation": Orientation,
    "pointing": Pointing,
    "pose": Pose,
    "position": Position,
    "projection": Projection,
    "rotation": Rotation,
    "stack": Stack,
}


def build_transform(spec: specs.Spec, custom: CustomFunctions | None = None) -> Transform[Any]:
    if isinstance(spec, specs.Custom):
        if not custom or spec.name not in custom:
            raise InputError(
                f"the transform {spec.name!r} is a Python function. Call learn() or sample() "
                f"with custom={{{spec.name!r}: function}}."
            )
        return Custom(spec, custom[spec.name])
    built = {path: build_transform(part, custom) for path, part in spec.inner().items()}
    plain = Placed if isinstance(spec, specs.Placed) else Transform
    return _CLASSES.get(spec.type, plain)(spec, built)
