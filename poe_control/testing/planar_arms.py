"""Planar robots, as in the paper."""

import tempfile
from pathlib import Path

import numpy as np

from poe_control import Linear, Position, load_robot


def planar_robot(*links, limit=np.pi):
    """Each link is (name, parent or None, length). Its far end is the frame `<name>_tip`."""
    parts = ['<robot name="planar"><link name="base"/>']
    for name, parent, length in links:
        parts.append(f"""
            <link name="{name}"><inertial><origin xyz="{length / 2} 0 0"/><mass value="1"/>
              <inertia ixx="0.01" iyy="0.01" izz="0.01" ixy="0" ixz="0" iyz="0"/></inertial></link>
            <joint name="{name}_joint" type="revolute"><axis xyz="0 0 1"/>
              <parent link="{f"{parent}_tip" if parent else "base"}"/><child link="{name}"/>
              <limit lower="{-limit}" upper="{limit}" velocity="2" effort="50"/></joint>
            <link name="{name}_tip"/>
            <joint name="{name}_end" type="fixed"><origin xyz="{length} 0 0"/>
              <parent link="{name}"/><child link="{name}_tip"/></joint>""")
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "planar.urdf").write_text("".join(parts) + "</robot>")
        return load_robot(path)


def chain(*lengths):
    names = "abcdefghijklmnop"
    return planar_robot(
        *((names[i], i and names[i - 1], length) for i, length in enumerate(lengths))
    )


def in_plane(frame):
    """The transform to a frame's x and y."""
    return Linear(matrix=[[1.0, 0.0, 0.0], [0.0, 1.0, 0.0]], of=Position(frame=frame))
