"""Made-up arms, for what must work on any URDF."""

import tempfile
from pathlib import Path

from poe_control import load_robot

_LINK = """<link name="link{i}"><inertial><origin xyz="0.01 0 0.06"/><mass value="{mass}"/>
<inertia ixx="0.02" iyy="0.02" izz="0.01" ixy="0" ixz="0" iyz="0"/></inertial></link>"""
_JOINT = """<joint name="joint{i}" type="{kind}">
<parent link="link{parent}"/><child link="link{i}"/>
<origin xyz="0.03 0 {length}" rpy="0.2 0.3 0"/><axis xyz="{axis}"/>
<limit lower="{lower}" upper="{upper}" velocity="2" effort="80"/></joint>"""


def chain(dof, *, sliding=()):
    """A serial arm about a metre long, with skew axes. The joints `sliding` are prismatic."""
    parts = [_LINK.format(i=0, mass=1)]
    for i in range(1, dof + 1):
        kind, reach = ("prismatic", 0.4) if i in sliding else ("revolute", 2.5)
        axis = ("0.6 0 0.8", "0 0 1", "0 1 0")[i % 3]
        shape = {"axis": axis, "length": 1 / dof, "lower": -0.6 * reach, "upper": reach}
        parts += [
            _LINK.format(i=i, mass=10 / dof),
            _JOINT.format(i=i, parent=i - 1, kind=kind, **shape),
        ]
    parts += [
        '<link name="tool"/><joint name="mount" type="fixed"><origin xyz="0.05 0 0.1"/>',
        f'<parent link="link{dof}"/><child link="tool"/></joint>',
    ]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "chain.urdf"
        path.write_text(f'<robot name="chain">{"".join(parts)}</robot>')
        return load_robot(path)
