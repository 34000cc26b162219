"""The real controller manager with the plugin, ticked by a test. See rig/stepped_manager.cpp."""

import subprocess
from pathlib import Path

import numpy as np
from controller_manager_msgs import srv
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.parameter import Parameter
from ros2_control.client import Client
from std_msgs.msg import Float64MultiArray, String

from poe_control.ros import topics
from poe_control.ros.bringup.plan import CONTROLLER, CONTROLLER_TYPE

TICK = 1_000_000  # ns


def with_piped_hardware(urdf, joints):
    interfaces = (
        '<command_interface name="effort"/>'
        '<state_interface name="position"/><state_interface name="velocity"/>'
    )
    hardware = "<hardware><plugin>poe_control_rig/PipedArm</plugin></hardware>"
    listed = "".join(f'<joint name="{joint}">{interfaces}</joint>' for joint in joints)
    element = f'<ros2_control name="piped" type="system">{hardware}{listed}</ros2_control>'
    return urdf.replace("</robot>", f"{element}</robot>")


class SteppedManager(Client):
    """The hardware lists the robot's joints shuffled, so that only their names can match them."""

    def __init__(self, robot, environment, context):
        super().__init__(context=context)
        self.robot = robot
        self.time = 1000 * TICK
        self.position, self.velocity = np.array(robot.home), np.zeros(robot.dof)
        self.allocations = self.locks = 0
        self.history = []  # Each tick's time and torque.
        self._order = np.random.default_rng(0).permutation(robot.dof)
        self._experts = self.node.create_publisher(String, topics.EXPERTS, topics.LATCHED)
        self._gains = self.node.create_publisher(Float64MultiArray, topics.GAINS, 1)

        urdf = with_piped_hardware(robot.urdf, [robot.joints[i] for i in self._order])
        for topic in ("robot_description", "controller_manager/robot_description"):
            self.node.create_publisher(String, topic, topics.LATCHED).publish(String(data=urdf))
        prefixes = environment["AMENT_PREFIX_PATH"].split(":")
        programs = (Path(prefix, "lib/poe_control_rig/stepped_manager") for prefix in prefixes)
        self.process = subprocess.Popen(
            [
                next(program for program in programs if program.exists()),
                *("--ros-args", "-p", "update_rate:=1000", "-p", "enforce_command_limits:=false"),
                *("-p", "use_sim_time:=true", "-p", f"{CONTROLLER}.type:={CONTROLLER_TYPE}"),
            ],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=environment,
        )
        self.watched.append(self.process)
        self.call("controller_manager/list_controllers", srv.ListControllers)

    def close(self):
        self.process.stdin.close()
        try:
            assert self.process.wait(timeout=30) == 0
        finally:
            self.process.kill()
            self.process.stdout.close()

    def tick(self, position=None, velocity=None, *, verb="tick", period=TICK):
        """One cycle, in the last state unless one is given. Returns the torque at the hardware."""
        if position is not None:
            self.position, self.velocity = position, velocity
        self.time += period
        states = np.column_stack([self.position, self.velocity])[self._order].ravel().tolist()
        print(verb, self.time, period, *states, file=self.process.stdin, flush=True)
        *torques, allocations, locks = self.process.stdout.readline().split()
        self.allocations += int(allocations)
        self.locks += int(locks)
        torque = np.array(torques, float)[np.argsort(self._order)]
        self.history.append((self.time * 1e-9, torque))
        return torque

    def manage(self, verb, **fields):
        """Calls a service of the manager, which needs its loop to turn meanwhile."""
        kind = getattr(srv, f"{verb.title()}Controller")
        service = f"controller_manager/{verb}_controller"
        return self.call(service, kind, self.tick, **(fields or {"name": CONTROLLER})).ok

    def activate(self):
        return self.manage("switch", activate_controllers=[CONTROLLER], strictness=2)

    def deactivate(self):
        return self.manage("switch", deactivate_controllers=[CONTROLLER], strictness=2)

    def listed(self):
        reply = self.call("controller_manager/list_controllers", srv.ListControllers)
        return reply.controller[0] if reply.controller else None

    def set(self, **values):
        parameters = [Parameter(name, value=values[name]).to_parameter_msg() for name in values]
        service = f"{CONTROLLER}/set_parameters_atomically"
        return self.call(service, SetParametersAtomically, parameters=parameters).result

    def post_experts(self, text):
        self._experts.publish(String(data=text))

    def post_gains(self, numbers):
        self._gains.publish(Float64MultiArray(data=np.asarray(numbers, float).tolist()))

    def deliver_experts(self, text):
        """Returns once the controller has them, without a tick between."""
        self._deliver("received_guides", self._experts, lambda: self.post_experts(text))

    def deliver_gains(self, numbers):
        self._deliver("received_gains", self._gains, lambda: self.post_gains(numbers))

    def _deliver(self, counter, publisher, post):
        self.until(lambda: publisher.get_subscription_count() and counter in self.diagnostics)
        before = int(self.diagnostics[counter])
        post()
        self.until(lambda: int(self.diagnostics[counter]) > before)
