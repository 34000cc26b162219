"""The simulator as a node. To the other nodes it is the ros2_control plugin."""

import math
import threading
import time
from array import array
from typing import Annotated, Any

import msgspec
from geometry_msgs.msg import WrenchStamped
from msgspec import Meta
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, String

from poe_control.control.settings import LawSettings
from poe_control.robot.robot import Robot
from poe_control.ros import diagnostics, topics
from poe_control.ros.parameters import Parameters, named_robot
from poe_control.ros.running import StampedNode
from poe_control.sim.arm import SimulatedArm, realistic

_LEAD = 0.015  # s of simulated time without gains, after which the simulator waits for them.
_CATCH_UP = 0.02  # s. A longer lag behind the wall clock is dropped, and not made up in a rush.
_REPORT_PERIOD = 0.1


class SimParameters(msgspec.Struct):
    robot: Annotated[str, Meta(description="`panda`, `fr3` or a URDF")] = "panda"
    state_period: Annotated[
        float,
        Meta(
            ge=0.002, le=0.01, description="From one state and solve to the next, 0.002 to 0.01 s"
        ),
    ] = 0.005
    speed: Annotated[
        float, Meta(ge=0, description="Simulated seconds a second. 0: as fast as possible")
    ] = 1.0
    patience: Annotated[
        float,
        Meta(ge=0, le=60, description="How long time stands still for gains that are late, in s"),
    ] = 0.2
    realistic: Annotated[
        bool, Meta(description="With the robot's friction, noisy velocities and delayed torques")
    ] = False


class SimNode(StampedNode):
    """Messages arrive in the node's thread. One other thread calls `advance` and uses `arm`."""

    def __init__(self, robot: Robot | None = None, *, flawed: bool = False, **options: Any) -> None:
        super().__init__("poe_controller", **options)
        defaults = {"realistic": flawed, **({"robot": robot.name} if robot else {})}
        self._given = Parameters(self, SimParameters, defaults=defaults, live=("speed", "patience"))
        if robot is None or self.get_parameter("robot").value != robot.name:
            robot = named_robot(self._given.values.robot)  # A given parameter wins.
        self.robot = robot
        self.law_settings = Parameters(
            self,
            LawSettings,
            live=("dry_run",),
            on_change=lambda settings, names: self.arm.law.set_dry_run(settings.dry_run),
        ).values
        flaws = realistic(robot) if self._given.values.realistic else None
        self.arm = SimulatedArm(robot, self.law_settings, flaws=flaws)
        self._ticks = max(round(self._given.values.state_period / self.arm.tick), 1)
        self._wrench: tuple[list[float], list[float]] | None = None
        self._gains_came = threading.Event()
        self._gains_at: float | None = None
        self._due = -math.inf
        # The plugin's own counts. No write to a simulated joint ever fails.
        self._counts = {"received_guides": 0, "received_gains": 0, "failed_writes": 0}

        self._state = JointState(name=self.robot.joints)
        self._states = self.create_publisher(JointState, topics.STATE, 1)
        self._diagnostics = diagnostics.Diagnostics(self)
        self._clocks = None
        if self.get_parameter("use_sim_time").value:
            self._clocks = self.create_publisher(Clock, "/clock", 1)
        else:
            self.arm.time = round(time.time(), 3)
        self.create_subscription(String, topics.EXPERTS, self._take_experts, topics.LATCHED)
        self.create_subscription(Float64MultiArray, topics.GAINS, self._take_gains, topics.lossy())
        self.create_subscription(WrenchStamped, topics.PUSH, self._take_push, 1)
        self.every(_REPORT_PERIOD, self._report)

    def advance(self) -> None:
        """Simulate one state period, and publish the state."""
        self._await_gains()
        self._keep_pace()
        arm = self.arm
        if wrench := self._wrench:
            arm.push(*wrench)
        arm.step(self._ticks)

        state = self._state
        state.header.stamp = topics.to_stamp(arm.time)
        state.position, state.velocity = (array("d", each.tobytes()) for each in arm.sense())
        state.effort = array("d", arm.law.guide_torque.tobytes())
        if self._clocks:
            self._clocks.publish(Clock(clock=state.header.stamp))
        self._states.publish(state)

    def controllers(self) -> int:
        """How many nodes publish the state, this one included."""
        return self.count_publishers(self._states.topic_name)

    def _report(self) -> None:
        report = self.arm.law.diagnostics()
        self._diagnostics.publish(
            self._state.header.stamp,
            bytes([int(report.level)]),
            report.message,
            dict(report.values) | self._counts,
        )

    def _await_gains(self) -> None:
        """A busy computer should slow the simulation down, and not pass for a dead guide node."""
        late = self._gains_at is not None and self.arm.time - self._gains_at >= _LEAD
        if self._gains_came.wait(self._given.values.patience if late else 0):
            self._gains_came.clear()
            self._gains_at = self.arm.time
        elif late:
            self._gains_at = None

    def _keep_pace(self) -> None:
        if speed := self._given.values.speed:
            now = time.monotonic()
            self._due = max(self._due + self._ticks * self.arm.tick / speed, now - _CATCH_UP)
            time.sleep(max(self._due - now, 0))

    def _take_experts(self, message: String) -> None:
        self._counts["received_guides"] += 1
        if refusal := self.arm.law.set_experts(message.data):
            self.get_logger().error(f"The guide is refused: {refusal}")

    def _take_gains(self, message: Float64MultiArray) -> None:
        self.arm.law.set_gains(message.data)
        self._counts["received_gains"] += 1
        self._gains_came.set()

    def _take_push(self, message: WrenchStamped) -> None:
        force, moment = ([v.x, v.y, v.z] for v in (message.wrench.force, message.wrench.torque))
        base = self.robot.links[0]
        if message.header.frame_id in ("", "world", base) and math.hypot(*force, *moment) <= 1000:
            self._wrench = force, moment
        else:
            self.get_logger().warning(
                f"A push is refused: it must be in the frame {base}, and at most 1000 N.",
                throttle_duration_sec=1.0,
            )
