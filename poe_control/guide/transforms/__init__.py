"""The transforms y(q). Tasks and guides share them, in Python and in files.

Each class has all that is known of one transform: its keys, its held/free threshold, its movable
target and its description. The torque law has a C++ form of it, in src/law/transforms/.
Matrices are lists of rows, and a matrix-valued y is flattened row by row.
"""

# ruff: noqa: F401
from poe_control.guide.transforms.base import (
    SOFTENING,
    TOOL,
    ZERO,
    Coordinate,
    Matrix,
    Spec,
    Unit,
    Vector3,
    check_shape,
)
from poe_control.guide.transforms.composite import (
    TRANSFORMS,
    Coupling,
    Linear,
    Network,
    Projection,
    Stack,
    Transform,
)
from poe_control.guide.transforms.placed import (
    Anchor,
    Axis,
    LogDistance,
    Orientation,
    Placed,
    Pointing,
    Pose,
    Position,
    Rotation,
)
from poe_control.guide.transforms.whole_arm import (
    CentreOfMass,
    Custom,
    Distances,
    Joints,
    Manipulability,
)
