"""The steps of the start and of arm/recover, against a model of what each driver's source does."""

from types import SimpleNamespace

import pytest

from poe_control.robot.end_effector import EndEffector
from poe_control.ros.bringup.drivers import choose_driver
from poe_control.ros.bringup.franka_settings import read_franka_settings
from poe_control.ros.bringup.plan import CONTROLLER, StartPlan

pytest.importorskip("rclpy")
from poe_control.ros.bringup.arm import Arm, RobotRefusedError

DRIVERS = ["multipanda_ros2", "franka_arm_ros2", "franka_ros2 on Humble", "franka_ros2 on Jazzy"]


class Cell:
    """A robot with its driver, controller manager and guide node, as `Calls` reaches them."""

    def __init__(self, driver):
        self.driver, self.official = driver, driver.startswith("franka_ros2")
        self.controller, self.hardware = None, "active"
        self.error = self.stop_button = self.guiding = self.torque_control = False
        self.told = set()
        plan = read_franka_settings().plan(choose_driver(driver.split()[0], ""), EndEffector())
        self.arm = Arm(self, StartPlan(driver=plan, started_file="", parameters={}))

    @property
    def floats(self):
        both = {"set_load", "set_full_collision_behavior"}
        running = self.controller == "active" and self.torque_control
        return running and not self.guiding and self.told == both

    def reflex(self):
        self.error, self.torque_control = True, False
        if self.official and self.controller == "active":
            self.hardware = "unconfigured"
            self.controller = "inactive" if "Jazzy" in self.driver else "active"

    def found(self, *_):
        return True

    def action(self, name, kind):
        assert self.official
        assert name == "action_server/error_recovery"
        self.error = self.stop_button
        return not self.error, None

    def service(self, name, kind, /, **fields):
        verb = name.rpartition("/")[2]
        reply = SimpleNamespace(success=True, ok=True, error="")
        reply.result = SimpleNamespace(successful=True, names=[])
        if verb == "enable":
            self.guiding = fields["data"]
        elif verb == "list_controllers":
            entry = SimpleNamespace(name=CONTROLLER, state=self.controller)
            reply.controller = [entry] if self.controller else []
        elif verb in ("load_controller", "configure_controller"):
            self.controller = "inactive"
        elif verb == "switch_controller":
            active = "activate_controllers" in fields
            reply.ok = not active or self.hardware == "active"
            self.controller = "active" if active and reply.ok else "inactive"
            self.torque_control = self.controller == "active" and not self.error
            assert not (self.torque_control and self.guiding), "the guide would pull at once"
        elif verb == "set_hardware_component_state":
            self.hardware = fields["target_state"].label
        elif verb == "error_recovery":
            assert not self.official
            reply.success = self.error and not self.stop_button
            reply.error = "User stopped" if self.error else "No errors"
            if reply.success:
                self.error = False
                self.told.discard("set_full_collision_behavior")  # It may set its own defaults.
                resumes = self.driver == "franka_arm_ros2"
                self.torque_control = resumes and self.controller == "active"
        elif verb in ("set_load", "set_full_collision_behavior"):
            reply.success = not (self.error or self.torque_control)
            reply.error = "command not possible in the current mode"
            self.told |= {verb} if reply.success else set()
        return reply


@pytest.fixture(params=DRIVERS)
def cell(request):
    return Cell(request.param)


@pytest.mark.parametrize("reflex", [True, False])
def test_recovery_ends_floating(cell, reflex):
    cell.arm.start()
    assert cell.floats
    cell.guiding = True
    if reflex:
        cell.reflex()
    cell.arm.recover()
    assert cell.floats


def test_a_start_clears_the_last_sessions_reflex(cell):
    cell.reflex()
    assert "Cleared the robot's error" in cell.arm.start()
    assert cell.floats


def test_a_start_with_the_stop_button_down_is_finished_by_recovery(cell):
    cell.reflex()
    cell.stop_button = True
    with pytest.raises(RobotRefusedError, match=r"stop button.*arm/recover"):
        cell.arm.start()
    assert cell.controller is None
    cell.stop_button = False
    cell.arm.recover()
    assert cell.floats
