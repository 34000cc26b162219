"""The page node. It knows the other nodes only by their public topics and services."""

import io
import time
import xml.etree.ElementTree as ET
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import msgspec
from geometry_msgs.msg import Vector3, Wrench, WrenchStamped
from msgspec import Meta
from rclpy.executors import Executor
from rclpy.subscription import Subscription
from std_msgs.msg import String
from visualization_msgs.msg import MarkerArray
from websockets.asyncio.server import ServerConnection

from poe_control.arrays import Array
from poe_control.guide.geometry.sketch import sketch
from poe_control.guide.guide import Guide
from poe_control.robot.robot import Robot
from poe_control.ros import diagnostics, topics
from poe_control.ros.arm_feed import ArmFeed, StateTopic
from poe_control.ros.buttons.actions import Actions, Event
from poe_control.ros.buttons.mapping import load_buttons
from poe_control.ros.buttons.node import ButtonsFile
from poe_control.ros.client import Client
from poe_control.ros.folder import Folder
from poe_control.ros.page.browser import Browser
from poe_control.ros.page.hand import Hand
from poe_control.ros.page.markers import figures_of
from poe_control.ros.page.meshes import urdf_behind
from poe_control.ros.page.panel import Lesson, Panel, describe
from poe_control.ros.page.scene import Scene
from poe_control.ros.page.server import Server
from poe_control.ros.parameters import Parameters, named_robot
from poe_control.ros.priority import give_way
from poe_control.ros.state_feed import State

_FRAME = 0.04  # s
_DRAG_PERIOD = 0.004  # s


class PageParameters(msgspec.Struct):
    robot: Annotated[
        str, Meta(description="`panda`, `fr3` or a URDF. Empty: the task file's, else `panda`")
    ] = ""
    task: Annotated[str, Meta(description="A task file, of which only the robot is used")] = ""
    state_topic: StateTopic = topics.STATE
    buttons: ButtonsFile = ""
    host: Annotated[
        str, Meta(description="The address to listen on. Any but a loopback address needs a token")
    ] = "127.0.0.1"
    port: Annotated[int, Meta(ge=0, le=65535, description="0: any that is free")] = 8080
    rotor_inertia: Annotated[
        bool, Meta(description="Whether the simulated arm has it. A drag's gains count on that")
    ] = True


class PageNode(Client):
    def __init__(self) -> None:
        super().__init__("page", start_parameter_services=True)
        given = Parameters(self, PageParameters).values
        self._robot, self._keys = _robot(given), load_buttons(given.buttons).keys
        self._browsers: list[Browser] = []
        self._folder, self._lesson = Folder(), Lesson()
        self._guide_text, self._situation = "", ""
        self._drawn_at, self._draggable = 0.0, False
        self._movable = False
        self._markers: Subscription | None = None
        self._diagnostics = diagnostics.Diagnostics(self)
        self._actions = Actions(self, self._hear)
        self._pushes = self.create_publisher(WrenchStamped, topics.PUSH, 1)
        self._hand = Hand(self._robot, self._push, rotors=given.rotor_inertia)
        self._feed = ArmFeed(self, self._robot, given.state_topic, self._take_state, depth=1)
        self._worker = ThreadPoolExecutor(1, initializer=give_way)

        with redirect_stdout(io.StringIO()):  # viser would print an address that is not the page's.
            self._server = Server(given.host, given.port, self._serve_browser)
        self._scene = Scene(self._server, self._robot)
        self._scene.attach(self._hand)
        self._file = Path(given.robot).absolute()
        self._later("The arm", self._draw_arm, "")
        self._follow(topics.DESCRIPTION, lambda text: self._later("The arm", self._draw_arm, text))
        self._follow(topics.FOLDER, lambda text: self._later("The takes", self._draw_folder, text))
        self._follow(topics.GUIDE, self._take_guide)
        self.every(0.2, self._watch)
        self.every(0.5, self._report)

    def start(self, executor: Executor | None = None) -> None:
        self._feed.start()
        super().start(executor)
        # Not logged, since /rosout would carry the token to other computers.
        print(f"The page is at {self._server.address}", flush=True)

    def close(self) -> None:
        self._feed.close()
        with redirect_stdout(io.StringIO()):
            self._server.stop()
        self._hand.let_go()
        self._worker.shutdown(wait=False, cancel_futures=True)
        super().close()

    def _follow(self, topic: str, take: Callable[[str], None]) -> None:
        def unwrap(message: String) -> None:
            take(message.data)

        self.create_subscription(String, topic, unwrap, topics.LATCHED)

    def _later(self, what: str, draw: Callable[[Any], None], content: object) -> None:
        """Slow work waits in a thread of its own. The buttons must work even if it fails."""

        def attempt() -> None:
            try:
                draw(content)
            except Exception as error:
                self.get_logger().error(f"{what} cannot be drawn: {error!r}")

        self._worker.submit(attempt)

    async def _serve_browser(self, connection: ServerConnection) -> None:
        browser = Browser(self._actions, self._keys, self._panel)
        self._browsers = [*self._browsers, browser]
        try:
            await browser.serve(connection)
        finally:
            self._browsers = [each for each in self._browsers if each is not browser]

    def _panel(self) -> Panel:
        return describe(
            self.reports(),
            self.offers,
            self._folder,
            self._lesson,
            arm_trouble=self._feed.trouble,
            grasping=self._actions.grasping,
            draggable=self._draggable,
        )

    def _hear(self, event: Event) -> None:
        for browser in self._browsers:
            browser.events.append(event)

    def _push(self, wrench: Array) -> None:
        force, torque = (Vector3(x=x, y=y, z=z) for x, y, z in wrench.reshape(2, 3).tolist())
        self._pushes.publish(WrenchStamped(wrench=Wrench(force=force, torque=torque)))

    def _take_state(self, state: State) -> None:
        self._hand.feel(state)
        if self._browsers and time.monotonic() - self._drawn_at >= _FRAME:
            self._drawn_at = time.monotonic()
            recording = self.status("teach").get("mode") == "recording"
            self._scene.move(state.position, self._feed.guide_torque, recording=recording)
        time.sleep(_DRAG_PERIOD if self._hand.holding else _FRAME)  # Others are dropped, for free.

    def _watch(self) -> None:
        self._hand.watch()
        self._follow_targets()
        self._draggable = self._pushes.get_subscription_count() > 0
        self._scene.offer_drag(self._draggable)
        situation = self.status("guide").get("situation", self._situation)
        if situation != self._situation:
            self._situation = situation
            self._take_guide(self._guide_text)

    def _follow_targets(self) -> None:
        """Only the markers show where a target has been moved to.

        They cost the guide node time, and most for a fixture, so for that they are not asked for.
        """
        if self._movable and not self._markers:
            take = partial(self._later, "The guide", self._draw_markers)
            self._markers = self.create_subscription(
                MarkerArray, topics.MARKERS, take, topics.LATCHED
            )
        elif self._markers and not self._movable:
            self.destroy_subscription(self._markers)
            self._markers = None

    def _report(self) -> None:
        values = {"browsers": len(self._browsers), "dragging": self._hand.holding}
        self._diagnostics.publish(self._feed.stamp, diagnostics.OK, "serving", values)

    def _take_guide(self, text: str) -> None:
        self._guide_text = text
        if text:
            self._later("The guide", self._draw_guide, text)

    def _draw_guide(self, text: str) -> None:
        self._lesson = Lesson()  # Should this one fail, the last must not stand for it.
        self._scene.show_guide([])
        guide = msgspec.json.decode(text, type=Guide)
        name = next((s.name for s in guide.situations if s.name == self._situation), None)
        self._scene.show_guide(sketch(guide.situation(name), guide.robot))
        self._lesson = Lesson.of(guide, name)
        self._movable = not guide.situation(name).fixtures

    def _draw_markers(self, markers: MarkerArray) -> None:
        if self._movable:
            self._scene.show_guide(list(figures_of(markers)))

    def _draw_folder(self, text: str) -> None:
        self._folder = msgspec.json.decode(text, type=Folder)
        self._scene.show_demonstrations(self._folder.demonstrations)

    def _draw_arm(self, description: str) -> None:
        """Meshes are named by robot_description, or else by the file that `robot` names."""
        if not description:
            self._scene.show_arm(*urdf_behind(self._file), self._warn)
        elif (urdf := ET.fromstring(description)).find("link/visual/geometry/mesh") is not None:
            self._scene.show_arm(urdf, self._file.parent, self._warn)

    def _warn(self, message: str) -> None:
        self.get_logger().warning(message)


def _robot(given: PageParameters) -> Robot:
    if given.task and not given.robot:
        from poe_control.learning.task import load_task

        return load_task(given.task, None).robot
    return named_robot(given.robot or "panda")
