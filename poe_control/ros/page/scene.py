"""The 3D view: the arm, the takes, the guide with its width, and the guide's force."""

import xml.etree.ElementTree as ET
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import pinocchio
import viser
from numpy.typing import ArrayLike, NDArray

from poe_control.arrays import Array
from poe_control.guide.geometry.figures import Arrow, Ball, Figure, Sheet, Stroke
from poe_control.robot.robot import Robot
from poe_control.ros.folder import Entry
from poe_control.ros.links import Links
from poe_control.ros.page.hand import Drag, Gesture, Hand
from poe_control.ros.page.meshes import looks

# As in the legend of page.css.
_TAKE, _LEFT_OUT, _RECORDING = (221, 90, 11), (190, 195, 203), (200, 30, 45)
_FIRM, _SOFT, _FORCE, _HANDLE = (11, 147, 114), (86, 180, 233), (181, 23, 158), (47, 111, 219)
_ARROW = 0.012  # m for each N
_WEAKEST = 0.5  # N. A smaller force gets no arrow.
_UNMOVED = 3e-4  # rad. A browser draws nothing while nothing changes.
_TRAIL_STEP, _LONGEST_TRAIL = 0.004, 1000  # m, and points.


class Scene:
    """One thread calls `move`, and one other the `show` methods."""

    def __init__(self, server: viser.ViserServer, robot: Robot) -> None:
        self._server, self._scene, self._robot = server, server.scene, robot
        self._links = Links(robot)
        self._q = np.full(robot.dof, np.inf)
        self._trail: list[Array] = []
        self._drawn: dict[str, list[viser.SceneNodeHandle]] = {}
        # By number, since viser reads a slash in a name as a parent.
        self._paths = {link: f"/link{index}" for index, link in enumerate(robot.links)}
        self._frames = {
            link: self._scene.add_frame(path, show_axes=False) for link, path in self._paths.items()
        }
        poses = self._links.poses(robot.home)
        size = max(0.2, *(float(np.linalg.norm(pose.translation)) for pose in poses.values()))
        self._set_stage(poses[robot.tool].translation, size)
        self._handle = self._scene.add_icosphere(
            f"{self._paths[robot.tool]}/handle", 0.08 * size, _HANDLE, opacity=0.2, visible=False
        )
        self._force = self._scene.add_frame("/force", show_axes=False, visible=False)
        self._arrow = self._arrows("/force/arrow", np.zeros(3), np.eye(3)[2], _FORCE, 0.005)
        self._line = self._lines("/trail", [np.zeros((2, 3))], _RECORDING, 3)
        self.move(robot.home, None, recording=False)

    def _set_stage(self, tool: Array, size: float) -> None:
        server, scene = self._server, self._scene
        server.gui.configure_theme(show_logo=False, show_share_button=False)
        middle = tool * [0.9, 0.9, 0.7]
        server.initial_camera.look_at = middle
        server.initial_camera.position = middle + size * np.array([0.95, -1.75, 0.85])
        server.initial_camera.fov = np.radians(35)
        # No shadows or reflections: a computer without a graphics card has gains to compute.
        scene.configure_environment_map(None)
        scene.configure_default_lights(enabled=False, cast_shadow=False)
        scene.add_light_ambient("/ambient", intensity=1.1)
        scene.add_light_directional("/sun", intensity=1.9, position=(2.0, -1.0, 3.0))
        ticks = np.arange(-np.ceil(10 * size), np.ceil(10 * size) + 1) / 10
        rows = [np.array([[at, ticks[0], 0], [at, ticks[-1], 0]]) for at in ticks]
        self._lines("/floor", [*rows, *(row[:, [1, 0, 2]] for row in rows)], (216, 221, 228), 1)

    def attach(self, hand: Hand) -> None:
        """Let a drag of the ball at the tool pull `hand`."""

        def bind(gesture: Gesture, modifier: str | None) -> None:
            async def drag(event: viser.SceneNodeDragEvent) -> None:  # Async keeps them in order.
                if event.phase == "end":  # viser also sends this when a browser is closed.
                    hand.let_go(event.client_id)
                else:
                    points = event.end_position, event.start_position, event.client.camera.position
                    hand.pull(Drag(event.client_id, gesture, *map(np.array, points)))

            self._handle.on_drag("left", modifier=modifier)(drag)  # type: ignore[call-overload]

        bind("move", None)
        bind("level", "shift")
        bind("turn", "cmd/ctrl")

    def offer_drag(self, offered: bool) -> None:
        self._handle.visible = offered

    def move(self, q: ArrayLike, torque: ArrayLike | None, *, recording: bool) -> None:
        """Show the arm at `q`. `torque` is the guide's, if that is known."""
        q, tool = np.asarray(q), self._links.tool_position(q)
        with self._server.atomic():
            if np.abs(q - self._q).max() > _UNMOVED:
                self._q = q
                for link, pose in self._links.poses(q).items():
                    _place(
                        self._frames[link], pose.translation, pinocchio.Quaternion(pose.rotation)
                    )
            force = np.zeros(3)
            if torque is not None and np.any(torque) and np.isfinite(torque).all():
                force = np.linalg.lstsq(self._links.jacobian(q).T, np.array(torque), 1e-3)[0][:3]
            self._draw_force(tool, force)
            self._draw_trail(tool, recording)

    def _draw_force(self, tool: Array, force: Array) -> None:
        newtons = float(np.linalg.norm(force))
        self._force.visible = newtons > _WEAKEST
        if newtons > _WEAKEST:
            _place(self._force, tool, pinocchio.Quaternion.FromTwoVectors(np.eye(3)[2], force))
            length = 0.03 + _ARROW * round(newtons, 1)
            self._arrow.points = np.array([[[0, 0, 0], [0, 0, length]]], dtype=np.float32)

    def _draw_trail(self, tool: Array, recording: bool) -> None:
        trail = self._trail
        if not recording:
            trail.clear()
        elif not trail or np.linalg.norm(tool - trail[-1]) > _TRAIL_STEP:
            trail[:] = [*(trail if len(trail) < _LONGEST_TRAIL else trail[::2]), tool]
            if len(trail) > 1:
                self._line.points = _segments([np.array(trail)])
        self._line.visible = len(trail) > 1

    def show_arm(self, urdf: ET.Element | None, folder: Path, warn: Callable[[str], None]) -> None:
        parts = looks(self._robot, urdf, folder, warn)
        drawn = self._cleared("arm")
        for link, meshes in parts.items():
            for mesh, colour in meshes:
                name = f"{self._paths[link]}/arm{len(drawn)}"
                red, green, blue = (round(255 * float(share)) for share in colour)
                drawn.append(
                    self._scene.add_mesh_simple(
                        name, mesh.vertices, mesh.faces, color=(red, green, blue)
                    )
                )

    def show_demonstrations(self, entries: Sequence[Entry]) -> None:
        drawn = self._cleared("takes")
        for used, colour in ((True, _TAKE), (False, _LEFT_OUT)):
            paths = [np.array(entry.path) for entry in entries if entry.used == used]
            if takes := [path for path in paths if len(path) > 1]:
                drawn.append(self._lines(f"/takes{used:d}", takes, colour, 1.5))
            if poses := [path[0] for path in paths if len(path) == 1]:
                drawn.append(
                    self._scene.add_point_cloud(
                        f"/poses{used:d}",
                        np.array(poses),
                        colour,
                        point_size=0.01,
                        point_shape="circle",
                        precision="float32",
                    )
                )

    def show_guide(self, figures: Sequence[Figure]) -> None:
        drawn = self._cleared("guide")
        for figure in figures:
            if figure.link in self._paths:
                drawn.append(self._figure(f"{self._paths[figure.link]}/guide{len(drawn)}", figure))

    def _figure(self, name: str, figure: Figure) -> viser.SceneNodeHandle:
        colour = _SOFT if figure.style == "soft" else _FIRM
        match figure:
            case Ball():
                return self._scene.add_icosphere(
                    name, figure.radius, colour, position=figure.centre
                )
            case Stroke():
                return self._lines(name, [figure.points], colour, 4.5)
            case Arrow():
                return self._arrows(name, figure.tail, figure.head, colour, 0.002)
            case Sheet():
                corners = figure.triangles.reshape(-1, 3)
                faces = np.arange(len(corners)).reshape(-1, 3)
                return self._scene.add_mesh_simple(
                    name, corners, faces, color=colour, opacity=0.35, side="double"
                )
        raise TypeError(f"the page cannot draw a {type(figure).__name__}")

    def _cleared(self, layer: str) -> list[viser.SceneNodeHandle]:
        drawn = self._drawn.setdefault(layer, [])
        while drawn:
            drawn.pop().remove()
        return drawn

    def _lines(
        self, name: str, paths: Sequence[Array], colour: tuple[int, int, int], pixels: float
    ) -> viser.LineSegmentsHandle:
        return self._scene.add_line_segments(
            name, _segments(paths), colour, thickness=pixels, thickness_units="screen"
        )

    def _arrows(
        self, name: str, tail: Array, head: Array, colour: tuple[int, int, int], radius: float
    ) -> viser.ArrowsHandle:
        ends = np.array([[tail, head]])
        return self._scene.add_arrows(
            name,
            ends,
            colour,
            shaft_radius=radius,
            head_radius=2.5 * radius,
            head_length=6 * radius,
        )


def _segments(paths: Sequence[Array]) -> NDArray[np.float32]:
    pairs = [np.stack([path[:-1], path[1:]], axis=1) for path in paths]
    return np.concatenate(pairs).astype(np.float32)


def _place(frame: viser.FrameHandle, position: Array, turn: pinocchio.Quaternion) -> None:
    frame.position, frame.wxyz = position, (turn.w, turn.x, turn.y, turn.z)
