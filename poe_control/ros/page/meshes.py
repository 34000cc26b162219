"""The arm's looks: the URDF's meshes where they are installed, and else its plain shapes."""

import os
import re
import xml.etree.ElementTree as ET
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pinocchio
import trimesh

from poe_control.arrays import Array
from poe_control.report.solids import solids
from poe_control.robot.robot import Robot
from poe_control.robot.urdf import read_urdf
from poe_control.yaml_file import read_yaml

Colour = tuple[float, ...]
Looks = dict[str, list[tuple[trimesh.Trimesh, Colour]]]  # For each link, in its frame.

_GREY = (0.85, 0.85, 0.85)
_UNIT_SHAPES: dict[str, Callable[[], trimesh.Trimesh]] = {
    "box": lambda: trimesh.creation.box([2, 2, 2]),
    "cylinder": lambda: trimesh.creation.cylinder(1, 2, sections=24),
    "sphere": lambda: trimesh.creation.icosphere(2),
}
_FRANKA_PART = re.compile(r"(panda|fr3)_(link[0-7]|hand)")


def looks(
    robot: Robot, urdf: ET.Element | None, folder: Path, warn: Callable[[str], None]
) -> Looks:
    """`urdf` may name meshes, by package or from `folder`. It may have more links than `robot`."""
    found: Looks = defaultdict(list)
    troubles = []
    named = list(_named_meshes(urdf, robot)) if urdf is not None else []
    for link, name, placement in named or _franka_meshes(robot, folder):
        try:
            path = _find(name, folder)
            if path is None:
                raise FileNotFoundError("it is not installed")
            for mesh in trimesh.Scene(trimesh.load(path)).dump():
                if isinstance(mesh, trimesh.Trimesh):
                    found[link].append((mesh.apply_transform(placement), _colour(mesh)))
        except Exception as error:  # Each format's reader has errors of its own.
            troubles.append(f"{name}: {error}")
    if troubles:
        warn(f"{len(troubles)} of the arm's meshes cannot be drawn. The first is {troubles[0]}")
    meshed = set(found)
    for solid in solids(robot):
        if (link := robot.links[solid.link]) not in meshed:
            shape = _UNIT_SHAPES[solid.kind]()
            shape.apply_transform(np.vstack([solid.placement, [0, 0, 0, 1]]))
            found[link].append((trimesh.graph.smooth_shade(shape, angle=0.6), solid.colour))
    return {link: _joined(parts) for link, parts in found.items()}


def urdf_behind(robot: Path) -> tuple[ET.Element | None, Path]:
    """The whole URDF of a robot's file, if it has one, and that URDF's folder."""
    arguments = {}
    if robot.suffix in (".yaml", ".yml") and (settings := read_yaml(robot)).get("urdf"):
        robot, arguments = robot.parent / settings["urdf"], settings.get("xacro_arguments", {})
    urdf = read_urdf(robot, arguments) if robot.suffix in (".urdf", ".xacro") else None
    return urdf, robot.parent


def _named_meshes(urdf: ET.Element, robot: Robot) -> Iterator[tuple[str, str, Array]]:
    """A link that the robot lacks, such as a finger, is fixed to the nearest that it has."""
    joints = {child.get("link"): j for j in urdf.findall("joint") for child in j.findall("child")}
    for element in urdf.findall("link"):
        link, placement, unused = element.get("name", ""), np.eye(4), dict(joints)
        while link not in robot.links and link in unused:
            joint = unused.pop(link)
            link = next((parent.get("link", "") for parent in joint.findall("parent")), "")
            placement = _origin(joint) @ placement
        for visual in element.findall("visual") if link in robot.links else ():
            for mesh in visual.findall("geometry/mesh"):
                scale = np.ones(3) * np.array(mesh.get("scale", "1").split(), dtype=float)
                scaled = placement @ _origin(visual) @ np.diag([*scale, 1])
                yield link, mesh.get("filename", ""), scaled


def _franka_meshes(robot: Robot, folder: Path) -> Iterator[tuple[str, str, Array]]:
    """Our own URDFs name none, but each driver installs franka_description, in some layout."""
    for match in filter(None, map(_FRANKA_PART.fullmatch, robot.links)):
        link, arm, part = match[0], match[1].replace("panda", "fer"), match[2]
        places = [f"robots/{arm}/", f"robot_arms/{arm}/", *[""] * (arm == "fer")]
        places = ["robot_ee/franka_hand_white/", ""] if part == "hand" else places
        names = (f"package://franka_description/meshes/{at}visual/{part}.dae" for at in places)
        if name := next((name for name in names if _find(name, folder)), None):
            yield link, name, np.eye(4)


def _find(name: str, folder: Path) -> Path | None:
    if name.startswith("package://"):
        shares = [Path(each) / "share" for each in _listed("AMENT_PREFIX_PATH")]
        roots = [*shares, *map(Path, _listed("ROS_PACKAGE_PATH")), folder, *folder.parents]
        paths = [root / name.removeprefix("package://") for root in roots]
    else:
        paths = [folder / name.removeprefix("file://")]
    return next((path for path in paths if path.is_file()), None)


def _listed(variable: str) -> list[str]:
    return list(filter(None, os.environ.get(variable, "").split(os.pathsep)))


def _origin(element: ET.Element) -> Array:
    origin = next((each.attrib for each in element.findall("origin")), {})
    xyz, rpy = (np.array(origin.get(key, "0 0 0").split(), dtype=float) for key in ("xyz", "rpy"))
    return pinocchio.SE3(pinocchio.rpy.rpyToMatrix(rpy), xyz).homogeneous


def _colour(mesh: trimesh.Trimesh) -> Colour:
    material = getattr(mesh.visual, "material", None)
    return _GREY if material is None else tuple(material.main_color[:3] / 255)


def _joined(parts: list[tuple[trimesh.Trimesh, Colour]]) -> list[tuple[trimesh.Trimesh, Colour]]:
    """One mesh for each colour, since a browser pays for each."""
    groups = defaultdict(list)
    for mesh, colour in parts:
        groups[colour].append(trimesh.Trimesh(mesh.vertices, mesh.faces, process=False))
    return [(sum(meshes[1:], meshes[0]), colour) for colour, meshes in groups.items()]
