"""The `arm` node: it starts the controller, watches it, and serves arm/recover and arm/gripper."""

import os
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import msgspec
from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.executors import MultiThreadedExecutor
from std_srvs.srv import SetBool, Trigger

from poe_control.errors import InputError
from poe_control.ros import diagnostics, topics
from poe_control.ros.bringup.arm import Arm, RobotRefusedError
from poe_control.ros.bringup.calls import Calls
from poe_control.ros.bringup.plan import CONTROLLER, StartPlan
from poe_control.ros.client import Client
from poe_control.ros.running import attempt, ros_running

_REMINDER_SECONDS = 10.0
_SILENT_SECONDS = 2.0  # The controller reports ten times a second, also while a simulator pauses.
_STOPPED = (
    f"{CONTROLLER} has stopped, after a reflex or because it was deactivated. "
    f"Remove the cause, then call {topics.RECOVER}."
)
_SILENT = f"{CONTROLLER} is silent: it was unloaded, or its manager is gone. Call {topics.RECOVER}."


class ArmNode(Client):
    def __init__(self, plan: StartPlan) -> None:
        super().__init__("arm")
        self._plan = plan
        self._calls = Calls(self)
        self._arm = Arm(self._calls, plan)
        self._switching = threading.Lock()  # Held while the controller is started or recovered.
        self._refusal = ""  # Why the last start or recovery failed.
        self._fault = ""
        self._gripper = "unknown" if plan.driver.gripper else "none"
        self._diagnostics = diagnostics.Diagnostics(self)
        self.every(0.2, self._report)
        # Each waits for replies, which arrive in the default group.
        self.serve(Trigger, topics.RECOVER, self._recover, MutuallyExclusiveCallbackGroup())
        self.serve(SetBool, topics.GRIPPER, self._grip, MutuallyExclusiveCallbackGroup())

    def bring_up(self) -> None:
        """Start to spin and, once all that a session needs is there, the controller."""
        with self._switching:
            self.start(MultiThreadedExecutor(num_threads=3, context=self.context))
            self._wait_for_the_rest()
            try:
                self.get_logger().info(self._switch(self._arm.start))
            except RobotRefusedError as error:  # Stay, so that arm/recover can finish the start.
                self.get_logger().error(str(error))
        Path(self._plan.started_file).touch()

    def watch(self) -> None:
        """Never returns. Only in a simulator is the controller started again unasked."""
        while True:
            time.sleep(0.5)
            if self._plan.restart and self._controller_trouble() == _SILENT:
                attempt(self, self._restart)

    def _restart(self) -> str | None:
        if not self._arm.manager.is_new():
            return None
        self.get_logger().warning("The world was reset. Starting the controller again.")
        return self._recover(Trigger.Request())

    def _wait_for_the_rest(self) -> None:
        reminded = time.monotonic()
        while missing := [name for name in self._plan.nodes if name not in self.reports()]:
            time.sleep(0.1)
            if time.monotonic() > reminded + _REMINDER_SECONDS:
                reminded = time.monotonic()
                self.get_logger().info(f"Waiting for these nodes: {', '.join(missing)}.")
        while not self._arm.manager.found():
            self.get_logger().warning(
                f"Waiting for {self.resolve_service_name(self._plan.manager)}. If a driver could "
                "not connect, it has said so above: check the robot's address and that FCI is on, "
                "and launch again. Otherwise check the namespace and ROS_DOMAIN_ID."
            )

    def _recover(self, request: Trigger.Request) -> str:
        if not self._switching.acquire(blocking=False):
            raise InputError("the arm is still starting.")
        try:
            return self._switch(self._arm.recover)
        finally:
            self._switching.release()

    def _switch(self, steps: Callable[[], str]) -> str:
        """Take the steps, and believe their success only when the controller confirms it."""
        try:
            message = steps()
            deadline = time.monotonic() + _REMINDER_SECONDS
            while trouble := self._controller_trouble():
                if time.monotonic() > deadline:
                    raise InputError(trouble)
                time.sleep(0.05)
        except InputError as error:
            self._refusal = str(error)
            raise
        self._refusal = ""
        return message

    def _grip(self, request: SetBool.Request) -> str:
        message = self._arm.grip(request.data)
        self._gripper = "grasping" if request.data else "open"
        return message

    def _controller_trouble(self) -> str:
        report = self.reports().get(CONTROLLER)
        if report is None or report.received < time.monotonic() - _SILENT_SECONDS:
            return _SILENT
        return _STOPPED if report.values.get("mode") == "inactive" else ""

    def _report(self) -> None:
        if self._switching.locked():
            self._fault = ""
            level, message = diagnostics.WARN, "The controller is starting."
        elif trouble := self._controller_trouble():
            if trouble != self._fault and not self._refusal:
                self.get_logger().error(trouble)
            self._fault = trouble
            level, message = diagnostics.ERROR, self._refusal or trouble
        else:
            self._fault = self._refusal = ""
            level, message = diagnostics.OK, "The controller is active."
        stamp = self.get_clock().now().to_msg()
        self._diagnostics.publish(stamp, level, message, {"gripper": self._gripper})


def main() -> None:
    """Carry out the plan in the JSON file that the first argument names."""
    plan = msgspec.json.decode(Path(sys.argv[1]).read_bytes(), type=StartPlan)
    status = 0
    with suppress(KeyboardInterrupt), ros_running(sys.argv):
        try:
            node = ArmNode(plan)
            node.bring_up()
            node.watch()
        except InputError as error:
            print(f"Error: {error}", file=sys.stderr, flush=True)
            status = 2
    os._exit(status)  # Python would wait for a call that nobody will answer any more.


if __name__ == "__main__":
    main()
