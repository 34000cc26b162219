"""Prepare the robot, then load, configure and activate the controller.

ros2_control's spawner gives the manager the path of a parameter file, which another computer
cannot open, and cannot call a driver first. Here everything travels through services.
"""

import sys
import time
from pathlib import Path
from typing import Any

import msgspec
import rclpy
from controller_manager_msgs import srv as manager_services
from rcl_interfaces.srv import ListParameters, SetParametersAtomically
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.parameter import Parameter

from poe_control.errors import InputError, UnknownNameError
from poe_control.ros.bringup.plan import CONTROLLER, CONTROLLER_TYPE, DriverCall, StartPlan

_REMINDER_SECONDS = 10.0
_REPLY_SECONDS = 60.0
_DISCOVERY_SECONDS = 0.3


class Starter(Node):
    def __init__(self, plan: StartPlan) -> None:
        super().__init__("poe_starter")
        self._plan = plan

    def start(self) -> None:
        listed = self._call_manager("list_controllers", manager_services.ListControllers)
        state = {entry.name: entry.state for entry in listed.controller}.get(CONTROLLER)
        if state == "active":
            # Leave the arm under control. The controller refuses a change that needs a restart.
            self._set_controller_parameters()
            self.get_logger().info(f"{CONTROLLER} is already active.")
            return
        for call in self._plan.driver_calls:
            self._call_driver(call)
        if state is not None:
            self._manage("unload", manager_services.UnloadController, name=CONTROLLER)
        self._set_parameters(self._plan.manager, {f"{CONTROLLER}.type": CONTROLLER_TYPE})
        self._manage("load", manager_services.LoadController, name=CONTROLLER)
        self._set_controller_parameters()
        self._manage("configure", manager_services.ConfigureController, name=CONTROLLER)
        self._manage(
            "switch",
            manager_services.SwitchController,
            activate_controllers=[CONTROLLER],
            strictness=manager_services.SwitchController.Request.STRICT,
            timeout=rclpy.duration.Duration(seconds=_REPLY_SECONDS / 2).to_msg(),
        )
        self.get_logger().info(f"{CONTROLLER} is active, and the arm floats.")

    def _call_driver(self, call: DriverCall) -> None:
        from franka_msgs import srv as driver_services

        reply = self._call(call.service, getattr(driver_services, call.type), **call.fields)
        if not reply.success:
            raise InputError(
                f"the robot refused {call.service}: {reply.error}. Release the stop button, "
                "unlock the joints and clear any error in Desk, then launch again."
            )

    def _set_controller_parameters(self) -> None:
        # A controller's node accepts any name, so a misspelt limit would pass in silence.
        declared = self._call(f"{CONTROLLER}/list_parameters", ListParameters).result.names
        for name in self._plan.parameters:
            if name not in declared:
                raise UnknownNameError("controller parameter", name, declared)
        self._set_parameters(CONTROLLER, self._plan.parameters)

    def _set_parameters(self, node: str, values: dict[str, Any]) -> None:
        parameters = [Parameter(name, value=values[name]).to_parameter_msg() for name in values]
        service = f"{node}/set_parameters_atomically"
        result = self._call(service, SetParametersAtomically, parameters=parameters).result
        if not result.successful:
            raise InputError(f"{node} refused its parameters: {result.reason}")

    def _manage(self, verb: str, service_type: Any, **fields: Any) -> None:
        if not self._call_manager(f"{verb}_controller", service_type, **fields).ok:
            raise InputError(
                f"{self._plan.manager} could not {verb} {CONTROLLER}, and its log says why. "
                "It needs poe_control installed on its own computer, and an effort command that "
                "no other controller holds for each of the robot's joints."
            )

    def _call_manager(self, name: str, service_type: Any, /, **fields: Any) -> Any:
        return self._call(f"{self._plan.manager}/{name}", service_type, **fields)

    def _call(self, name: str, service_type: Any, /, **fields: Any) -> Any:
        client = self.create_client(service_type, name)
        while not client.wait_for_service(_REMINDER_SECONDS):
            if not rclpy.ok():
                raise ExternalShutdownException
            self.get_logger().warning(
                f"Waiting for {self.resolve_service_name(name)}. If a driver could not connect, "
                "it has said so above: check the robot's address and that FCI is on, and launch "
                "again. Otherwise check the namespace and ROS_DOMAIN_ID."
            )
        # We see the server before it sees us, and DDS drops a reply to a client not yet seen.
        time.sleep(_DISCOVERY_SECONDS)
        reply = client.call_async(service_type.Request(**fields))
        rclpy.spin_until_future_complete(self, reply, timeout_sec=_REPLY_SECONDS)
        if not reply.done():
            raise InputError(f"{name} did not answer in {_REPLY_SECONDS:.0f} s. Launch again.")
        return reply.result()


def main() -> int:
    """Carry out the plan in the JSON file that the first argument names."""
    rclpy.init()
    starter = Starter(msgspec.json.decode(Path(sys.argv[1]).read_bytes(), type=StartPlan))
    try:
        starter.start()
    except InputError as error:
        starter.get_logger().error(str(error))
        return 2
    except (KeyboardInterrupt, ExternalShutdownException):
        pass
    finally:
        rclpy.try_shutdown()
    return 0


if __name__ == "__main__":
    sys.exit(main())
