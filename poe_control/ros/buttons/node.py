"""The buttons node: the Pilot, a joystick and a still arm call the public services."""

import time
from typing import TYPE_CHECKING, Annotated

import msgspec
from msgspec import Meta
from rclpy.executors import Executor
from sensor_msgs.msg import Joy

from poe_control.ros import diagnostics, extras, topics
from poe_control.ros.arm_feed import ArmFeed, StateTopic
from poe_control.ros.buttons.actions import Actions, Event
from poe_control.ros.buttons.mapping import Presses, load_buttons
from poe_control.ros.buttons.stillness import Stillness
from poe_control.ros.client import Client
from poe_control.ros.parameters import Parameters, named_robot
from poe_control.ros.state_feed import State

if TYPE_CHECKING:
    from poe_control.ros.buttons.desk import Pilot

ButtonsFile = Annotated[str, Meta(description="A mapping like config/buttons.yaml. Empty: that")]

_WATCH_PERIOD = 0.05  # s


class ButtonsParameters(msgspec.Struct):
    robot: Annotated[str, Meta(description="`panda`, `fr3` or a URDF")] = "panda"
    state_topic: StateTopic = topics.STATE
    buttons: ButtonsFile = ""
    desk: Annotated[str, Meta(description="The address of the robot's Desk")] = ""
    desk_user: Annotated[str, Meta(description="A user of Desk. Empty: the Pilot is not used")] = ""
    desk_password_file: Annotated[str, Meta(description="A file with that user's password")] = ""
    capture_when_still: Annotated[
        float, Meta(ge=0, description="Capture a new pose once it is held for so many s. 0: never")
    ] = 0.0


class ButtonsNode(Client):
    def __init__(self) -> None:
        super().__init__("buttons", start_parameter_services=True)
        given = Parameters(self, ButtonsParameters).values
        buttons = load_buttons(given.buttons)
        self._actions = Actions(self, self._log)
        self._diagnostics = diagnostics.Diagnostics(self)
        self._said = ""

        self._joy = Presses(buttons.joy, self._actions.press)
        self.create_subscription(Joy, topics.JOY, self._take_joy, topics.lossy(20))
        self._holding = self.every(_WATCH_PERIOD, self._joy.poll)
        self._holding.cancel()  # Until there is a joystick.

        self._pilot: Pilot | None = None
        if given.desk_user:
            extras.require("pilot")
            from poe_control.ros.buttons import desk

            presses = Presses(buttons.pilot, self._actions.press)
            self._pilot = desk.Pilot(
                given.desk, given.desk_user, given.desk_password_file, presses, self._actions.cancel
            )

        self._feed: ArmFeed | None = None
        if given.capture_when_still:
            self._stillness = Stillness(given.capture_when_still)
            robot = named_robot(given.robot)
            self._feed = ArmFeed(self, robot, given.state_topic, self._watch, depth=1)
        self.every(0.5, self._report)

    def start(self, executor: Executor | None = None) -> None:
        super().start(executor)
        for part in (self._pilot, self._feed):
            if part:
                part.start()

    def close(self) -> None:
        for part in (self._pilot, self._feed):
            if part:
                part.close()
        super().close()

    def _log(self, event: Event) -> None:
        if event.outcome == "asked":  # The nodes that are called log all the rest.
            self.get_logger().info(event.message)

    def _take_joy(self, message: Joy) -> None:
        down = {str(index): bool(value) for index, value in enumerate(message.buttons)}
        if self._holding.is_canceled():
            self._holding.reset()
        for button, pressed in down.items():
            self._joy.update(button, pressed)

    def _watch(self, state: State) -> None:
        idle = self.status("teach").get("mode") == "idle"
        if not idle or self.status("guide").get("mode") == "guiding":
            self._stillness.reset()
        elif self._stillness.update(state.time, state.position):
            self._actions.press("capture")
        time.sleep(_WATCH_PERIOD)  # The states in between are dropped, at no cost.

    def _report(self) -> None:
        trouble = self._pilot.trouble if self._pilot else ""
        pilot = "off" if not self._pilot else "disconnected" if trouble else "connected"
        message = trouble or f"the Pilot is {pilot}"
        if self._pilot and message != self._said:
            self._said = message
            if trouble:
                self.get_logger().warning(message)
            else:
                self.get_logger().info(message)
        level = diagnostics.WARN if trouble else diagnostics.OK
        self._diagnostics.publish(self.get_clock().now().to_msg(), level, message, {"pilot": pilot})
