"""The transforms y(q). Tasks and guides share them, in Python and in files.

Each class has all that is known of one transform: its keys, its held/free threshold, its movable
target and its description. The torque law has a C++ form of it, in src/law/transforms/.
Matrices are lists of rows, and a matrix-valued y is flattened row by row.
The `__all__` of each module lists the transforms that are public, as names of `poe_control`.
"""

# ruff: noqa: F401, F403
from poe_control.guide.transforms.base import *
from poe_control.guide.transforms.composite import *
from poe_control.guide.transforms.composite import TRANSFORMS, Coupling, Network, Transform
from poe_control.guide.transforms.placed import *
from poe_control.guide.transforms.placed import Anchor, Placed
from poe_control.guide.transforms.whole_arm import *
