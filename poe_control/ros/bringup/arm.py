"""The steps that start the arm, recover it and work its gripper, with any of the drivers."""

from poe_control.errors import InputError
from poe_control.ros import topics
from poe_control.ros.bringup.calls import Calls, interface
from poe_control.ros.bringup.manager import Manager
from poe_control.ros.bringup.plan import CONTROLLER, StartPlan

_NO_ERROR = "No errors"  # With this the Panda drivers refuse a recovery that is not needed.


class RobotRefusedError(InputError):
    """The robot is in a state that its user must end, after which trying again may succeed."""

    def __init__(self, what: str, reason: str) -> None:
        super().__init__(
            f"the robot refused {what}: {reason.rstrip('.')}. Release the stop button, unlock the "
            f"joints and check that FCI is on in Desk. Then call {topics.RECOVER}."
        )


class Arm:
    def __init__(self, calls: Calls, plan: StartPlan) -> None:
        self._calls, self._driver = calls, plan.driver
        self.manager = Manager(calls, plan.manager, plan.parameters)
        self._loaded = False

    def start(self) -> str:
        if self.manager.state() == "active":
            # Leave the arm under control. The controller refuses a change that needs a restart.
            self.manager.set_parameters()
            self._loaded = True
            return f"{CONTROLLER} is already active."
        try:
            self._send_settings()
        except RobotRefusedError:  # The last session may have ended in a reflex.
            return f"Cleared the robot's error. {self.recover()}"
        return self._activate()

    def recover(self) -> str:
        """One order of steps suits all drivers. docs/franka.md says why each is there."""
        if self._calls.found(topics.ENABLE, "std_srvs/srv/SetBool", 1.0):
            reply = self._calls.service(topics.ENABLE, "std_srvs/srv/SetBool", data=False)
            if not reply.success:
                raise InputError(f"the guide could not be disabled: {reply.message}")
        if self.manager.state() == "active":
            self.manager.deactivate()
        self._clear_error()
        if self._driver.hardware:
            self.manager.activate_hardware(self._driver.hardware)
        self._send_settings()
        return self._activate()

    def grip(self, grasp: bool) -> str:
        if (gripper := self._driver.gripper) is None:
            raise InputError("this launch has no gripper. It needs a Franka Hand and its driver.")
        if grasp:
            # A grasp succeeds if the fingers stop within epsilon of `width`. Any width will do.
            name, kind = f"{gripper.node}/grasp", "franka_msgs/action/Grasp"
            epsilon = interface("franka_msgs/msg/GraspEpsilon")(inner=0.0, outer=gripper.width)
            goal = {"width": 0.0, "force": gripper.force, "epsilon": epsilon}
        else:
            name, kind = f"{gripper.node}/move", "franka_msgs/action/Move"
            goal = {"width": gripper.width}
        reached, result = self._calls.action(name, kind, speed=gripper.speed, **goal)
        if not (reached and result.success):
            raise InputError(
                f"the gripper could not {'grasp' if grasp else 'open'}: "
                f"{result.error or 'the hand gave no reason'}. Release the stop button. If the "
                "fingers were changed, initialise the hand in Desk."
            )
        return "The gripper grasps." if grasp else "The gripper is open."

    def _clear_error(self) -> None:
        if (call := self._driver.recovery) is None:
            return
        if "/action/" in call.type:
            if not self._calls.action(call.service, call.type)[0]:
                raise RobotRefusedError("to recover", "the driver's log says why")
        else:
            reply = self._calls.service(call.service, call.type)
            if not reply.success and reply.error != _NO_ERROR:
                raise RobotRefusedError("to recover", reply.error)

    def _send_settings(self) -> None:
        for call in self._driver.settings:
            reply = self._calls.service(call.service, call.type, **call.fields)
            if not reply.success:
                raise RobotRefusedError(call.service, reply.error)

    def _activate(self) -> str:
        # Loading again would undo a `dry_run` that was set since the launch.
        if not self._loaded or self.manager.state() != "inactive":
            self.manager.load()
            self._loaded = True
        self.manager.activate()
        return f"{CONTROLLER} is active, and the arm floats."
