"""MuJoCo's window on the live simulator. The mouse is the hand, and keys call the services."""

import os
import sys
import textwrap
import threading
from contextlib import ExitStack
from queue import SimpleQueue

import mujoco
import numpy as np
from rclpy.task import Future
from visualization_msgs.msg import Marker, MarkerArray

from poe_control.errors import InputError
from poe_control.ros import topics
from poe_control.ros.client import Client
from poe_control.ros.sim_node import SimNode
from poe_control.ros.viewer_scene import draw_floor, draw_marker

_FRAME = 1 / 30  # s
_STRONGEST = (30.0, 4.0)  # N and Nm, however far the mouse is dragged.
_ENTER = 257  # GLFW's code. MuJoCo itself uses all the letters, and the digits up to 5.
_HELP = {
    "Ctrl + right drag": "move the hand",
    "Ctrl + left drag": "turn the hand",
    "Double click": "hold another link",
    "Enter": "capture this pose",
    "6": "record a motion, or stop",
    "7": "undo",
    "8": "learn",
    "9": "guide, or float",
}


class Viewer:
    """A context manager. Call `update` between steps, from the thread that takes them."""

    def __init__(self, sim: SimNode) -> None:
        self._robot, self._arm = sim.robot, sim.arm
        # The window gets a copy of the state, so that its reset and sliders cannot move the arm.
        self._shown = mujoco.MjData(self._arm.model)
        self._keys: SimpleQueue[int] = SimpleQueue()
        self._markers: list[Marker] = []
        self._drawn: list[Marker] | None = None
        self._message, self._recording = "", False
        self._written: tuple[str, str] | None = None
        self._stack = ExitStack()
        self._client = Client("viewer")
        self._client.create_subscription(
            MarkerArray, topics.MARKERS, self._take_markers, topics.LATCHED
        )

    def __enter__(self) -> "Viewer":
        self._copy_state()
        light = self._arm.model.vis.headlight
        light.ambient, light.diffuse = [0.45] * 3, [0.55] * 3
        before = set(threading.enumerate())
        self._window = self._open()
        # MuJoCo does not wait for its threads, and crashes if Python ends while they still draw.
        for thread in set(threading.enumerate()) - before:
            self._stack.callback(thread.join, 30)
        self._stack.callback(self._window.close)
        with self._window.lock():
            camera, grip = self._window.cam, self._window.perturb
            camera.lookat = self._arm.tool_position * [0.7, 0.7, 0.8]
            camera.distance = 2.6 * np.linalg.norm(self._arm.tool_position)
            camera.azimuth, camera.elevation = 140, -20
            grip.select = self._arm.model.body(self._robot.tool).id
        # In the client's thread, so that a slow screen does not slow the arm.
        self._client.every(_FRAME, self._draw)
        self._stack.enter_context(self._client)
        return self

    def __exit__(self, *exception: object) -> None:
        self._stack.close()

    def update(self) -> bool:
        """Apply the mouse's pull. False once the window is closed."""
        model, data = self._arm.model, self._arm.data
        data.xfrc_applied[:] = 0
        mujoco.mjv_applyPerturbForce(model, data, self._window.perturb)
        wrench = data.xfrc_applied[self._window.perturb.select].reshape(2, 3)
        wrench /= max(1.0, *np.linalg.norm(wrench, axis=1) / _STRONGEST)
        return self._window.is_running()

    def _open(self) -> "mujoco.viewer.Handle":
        try:
            if sys.platform == "linux" and not {"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ):
                raise RuntimeError("DISPLAY is not set")
            import glfw
            from mujoco import viewer

            # MuJoCo would find this out in a thread of its own, and then wait for ever.
            if not glfw.init():
                raise RuntimeError("the display does not answer")
        except (ImportError, RuntimeError) as error:
            raise InputError(
                f"the viewer needs a screen with OpenGL: {error}. Leave --viewer out, and push "
                f"the arm through {topics.PUSH}."
            ) from None
        return viewer.launch_passive(
            self._arm.model,
            self._shown,
            key_callback=self._keys.put,
            show_left_ui=False,
            show_right_ui=False,
        )

    def _copy_state(self) -> None:
        self._shown.qpos, self._shown.qvel = self._arm.data.qpos, self._arm.data.qvel
        mujoco.mj_forward(self._arm.model, self._shown)

    def _draw(self) -> None:
        while not self._keys.empty():
            self._press(self._keys.get())
        carried = any(marker.header.frame_id != self._robot.links[0] for marker in self._markers)
        with self._window.lock():
            self._copy_state()
            if carried or self._drawn is not self._markers:
                self._drawn, scene = self._markers, self._window.user_scn
                scene.ngeom = 0
                draw_floor(scene)
                for marker in self._markers:
                    link = self._shown.body(marker.header.frame_id)
                    draw_marker(scene, marker, link.xpos, link.xmat.reshape(3, 3))
        self._window.sync()
        self._write(self._arm.law.status().mode + ", recording" * self._recording, self._message)

    def _write(self, mode: str, message: str) -> None:
        if self._written != (mode, message):
            self._written, corner = (mode, message), mujoco.mjtGridPos
            self._window.set_texts(
                [
                    (None, corner.mjGRID_TOPLEFT, "\n".join(_HELP), "\n".join(_HELP.values())),
                    (None, corner.mjGRID_TOPRIGHT, mode, None),
                    (None, corner.mjGRID_BOTTOMLEFT, message, None),
                ]
            )

    def _press(self, key: int) -> None:
        verbs = {
            _ENTER: "capture",
            ord("6"): "stop" if self._recording else "start",
            ord("7"): "undo",
            ord("8"): "learn",
        }
        if key == ord("9") and self._client.guide_ready:
            call = self._client.enable(self._arm.law.status().mode == "floating")
        elif key in verbs and self._client.teach_ready:
            call = self._client.teach(verbs[key])
        else:
            if key in (*verbs, ord("9")):
                self._message = "The node is not ready yet."
            return
        self._message = "Learning..." if verbs.get(key) == "learn" else ""
        call.add_done_callback(lambda done: self._show_reply(verbs.get(key), done))

    def _show_reply(self, verb: str | None, call: Future) -> None:
        reply = call.result()
        if verb in ("start", "stop"):
            self._recording = verb == "start" and reply.success
        # The window's font is ASCII, and it takes 500 characters. The terminal has the whole.
        text = reply.message.replace("−", "-").replace("°", " deg").replace("±", "+-")
        lines = [textwrap.fill(line, 90) for line in text.splitlines() if line]
        self._message = "\n".join(lines).encode("ascii", "replace").decode()[:490]

    def _take_markers(self, message: MarkerArray) -> None:
        self._markers = [marker for marker in message.markers if marker.action == Marker.ADD]
