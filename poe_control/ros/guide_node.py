"""The guide node: holds a guide, and streams its gains to the controller while it is enabled."""

import statistics
from functools import partial
from typing import Annotated

import msgspec
from geometry_msgs.msg import PoseStamped
from msgspec import Meta
from rclpy.executors import Executor
from rclpy.subscription import Subscription
from std_msgs.msg import String
from std_srvs.srv import SetBool, Trigger

from poe_control.control.law import make_law
from poe_control.control.loop import GuideLoop
from poe_control.control.settings import LawSettings, LqtSettings, Settings
from poe_control.control.targets import stated_orientation
from poe_control.errors import InputError
from poe_control.guide.guide import Guide
from poe_control.guide.storage import load_guide
from poe_control.ros import diagnostics, topics
from poe_control.ros.gains_stream import GainsStream
from poe_control.ros.handover import receive_guides
from poe_control.ros.markers import MarkerPublisher
from poe_control.ros.parameters import TOLD, Parameters, named_robot
from poe_control.ros.running import StampedNode


class GuideParameters(msgspec.Struct):
    robot: Annotated[
        str, Meta(description="`panda`, `fr3` or a URDF. A guide made for another is refused")
    ] = ""
    guide: Annotated[str, Meta(description="A guide file. Setting it loads the file anew")] = ""
    situation: Annotated[str, Meta(description="One of the guide's. Empty: its first")] = ""


class GuideNode(StampedNode):
    def __init__(self) -> None:
        super().__init__("guide")
        self._given = Parameters(
            self, GuideParameters, live=("guide", "situation"), on_change=self._choose
        )
        tunable = set(LqtSettings.__struct_fields__) - {"pull", "rotor_inertia"}
        self._lqt = Parameters(self, LqtSettings, live=tunable, on_change=self._configure)
        alike = {"rotor_inertia": self._lqt.values.rotor_inertia}
        self._law = Parameters(self, LawSettings, prefix=TOLD, defaults=alike).values
        given = self._given.values
        self._robot = named_robot(given.robot) if given.robot else None
        self._loop: GuideLoop | None = None
        self._targets: dict[str, Subscription] = {}
        self._refused_targets, self._target_trouble = 0, ""

        self._experts = self.create_publisher(String, topics.EXPERTS, topics.LATCHED)
        self._file = self.create_publisher(String, topics.GUIDE, topics.LATCHED)
        self._stream = GainsStream(self)
        self._markers = MarkerPublisher(self)
        self._diagnostics = diagnostics.Diagnostics(self)
        if given.guide:
            self._choose(given, {"guide"})
        receive_guides(self, self._take_learned)
        self.serve(SetBool, topics.ENABLE, self._enable)
        self.serve(Trigger, topics.PLAY, self._play)
        self.every(0.2, self._report)
        self.every(0.2, self._draw)

    def start(self, executor: Executor | None = None) -> None:
        self._stream.feed.start()
        super().start(executor)
        self.get_logger().info(f"Ready, and floating. {self._describe()}")

    def close(self) -> None:
        self._stream.feed.close()
        super().close()

    def _choose(self, given: GuideParameters, changed: set[str]) -> None:
        if "guide" in changed and given.guide:
            guide = load_guide(given.guide)
            try:
                self._load(guide, given.situation)
            except InputError as error:
                raise InputError(f"{given.guide}: {error}") from None
        elif "guide" in changed:
            raise InputError("`guide` needs a file. To float, call guide/enable with false.")
        elif self._loop is not None:
            self._load(self._loop.guide, given.situation)

    def _take_learned(self, guide: Guide) -> None:
        wanted = self._given.values.situation
        self._load(guide, wanted if any(s.name == wanted for s in guide.situations) else "")

    def _load(self, guide: Guide, situation: str) -> None:
        """Replace the guide, and stay enabled if it was. A refusal leaves the old one in force."""
        loop = GuideLoop(guide, Settings(law=self._law, lqt=self._lqt.values), situation or None)
        if self._robot and (refusal := make_law(self._robot).set_experts(loop.experts)):
            raise InputError(refusal)
        if self._loop is not None and self._loop.enabled:
            self._stream.feed.present(guide.robot)
            loop.enable()
        self._experts.publish(String(data=loop.experts))
        self._stream.serve(loop)
        self._loop = loop
        self._file.publish(String(data=msgspec.json.encode(guide).decode()))
        self._listen_for_targets(loop.movable)

    def _enable(self, request: SetBool.Request) -> str:
        if not request.data:
            if self._loop is not None:
                with self._stream.lock:
                    self._loop.disable()
            return "Floating."
        loop = self._loaded()
        self._stream.feed.present(loop.guide.robot)
        loop.check()  # Slow, and remembered, so that `enable` is quick.
        with self._stream.lock:
            loop.enable()
        return f"Guiding. {self._describe()}"

    def _play(self, request: Trigger.Request) -> str:
        loop = self._loaded()
        if loop.can_play and not loop.enabled:
            raise InputError("the arm floats. Call guide/enable first, and then guide/play.")
        self._stream.feed.present(loop.guide.robot)
        with self._stream.lock:
            loop.play()
        return "Playing. To stop it, pull the arm away or call guide/enable."

    def _loaded(self) -> GuideLoop:
        if self._loop is None:
            raise InputError("there is no guide. Call teach/learn, or set the parameter `guide`.")
        return self._loop

    def _configure(self, settings: LqtSettings, changed: set[str]) -> None:
        if self._loop is not None:
            self._loop.configure(settings)

    def _listen_for_targets(self, experts: list[str]) -> None:
        for expert in self._targets.keys() - set(experts):
            self.destroy_subscription(self._targets.pop(expert))
        for expert in set(experts) - self._targets.keys():
            self._targets[expert] = self.create_subscription(
                PoseStamped, topics.target(expert), partial(self._move_target, expert), 1
            )

    def _move_target(self, expert: str, message: PoseStamped) -> None:
        assert self._loop is not None
        p, q = message.pose.position, message.pose.orientation
        try:
            with self._stream.lock:
                self._loop.move_target(
                    expert,
                    (p.x, p.y, p.z),
                    stated_orientation(q.x, q.y, q.z, q.w),
                    message.header.frame_id,
                )
            self._target_trouble = ""
        except InputError as error:
            self._refused_targets += 1
            self._target_trouble = f"the target of {expert!r} was refused: {error}"
            self.get_logger().warning(self._target_trouble, throttle_duration_sec=1.0)

    def _describe(self) -> str:
        if self._loop is None:
            return "There is no guide yet."
        experts = self._loop.situation.experts
        return f"Experts: {', '.join(expert.name for expert in experts)}."

    def _draw(self) -> None:
        if (loop := self._loop) and self._markers.watched:
            with self._stream.lock:
                experts = loop.current_experts()
            situation = msgspec.structs.replace(loop.situation, experts=experts)
            self._markers.show(situation, loop.guide.robot, enabled=loop.enabled)

    def _report(self) -> None:
        loop, stream = self._loop, self._stream
        mode = "no guide" if loop is None else "guiding" if loop.enabled else "floating"
        values: dict[str, object] = {"mode": mode, "firmness": self._lqt.values.firmness}
        if loop is not None:
            with stream.lock:
                times, status = list(stream.solve_times) or [0.0], loop.status
            values |= {
                "state": status.state,
                "fixture": status.fixture,
                "progress": "" if status.progress is None else float(status.progress),
                "playing": status.state == "playing",
                "can_play": loop.can_play,
                "guide_id": loop.id,
                "situation": loop.situation.name,
                "solve_time_ms": 1e3 * statistics.median(times),
                "longest_solve_time_ms": 1e3 * max(times),
                "refused_targets": self._refused_targets,
            }
        warning = self._target_trouble if stream.feed.flowing else "no state arrives"
        level = (
            diagnostics.ERROR if stream.trouble else diagnostics.WARN if warning else diagnostics.OK
        )
        self._diagnostics.publish(
            stream.feed.stamp, level, stream.trouble or warning or mode, values
        )
