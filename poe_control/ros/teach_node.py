"""The teach node: records demonstrations, learns from them, and hands the guide over."""

from typing import Annotated

import msgspec
from msgspec import Meta
from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.executors import Executor, MultiThreadedExecutor
from std_srvs.srv import Trigger

from poe_control.demos.store import Store
from poe_control.errors import InputError
from poe_control.learning.learn import learn
from poe_control.learning.task import load_task
from poe_control.learning.warm_start import WarmStart
from poe_control.report.explain import explain
from poe_control.ros import diagnostics
from poe_control.ros.handover import GuideSender
from poe_control.ros.parameters import Parameters, named_robot
from poe_control.ros.recorder import Recorder
from poe_control.ros.running import StampedNode


class TeachParameters(msgspec.Struct):
    robot: Annotated[
        str, Meta(description="`panda`, `fr3` or a URDF. Empty: the task file's, else `panda`")
    ] = ""
    task: Annotated[
        str, Meta(description="A task file, read anew at each `learn`. Empty: find the experts")
    ] = ""
    demos_dir: Annotated[str, Meta(description="The folder of demonstrations")] = "demos"
    seed: Annotated[
        int,
        Meta(ge=0, description="The seed of training. Setting it makes the next run start afresh"),
    ] = 0


class TeachNode(StampedNode):
    def __init__(self) -> None:
        super().__init__("teach")
        self._given = Parameters(
            self, TeachParameters, live=("task", "seed"), on_change=self._forget
        )
        given = self._given.values
        self._robot = named_robot(given.robot or "panda")
        if given.task:
            self._robot = load_task(given.task, self._robot if given.robot else None).robot
        self._store = Store(given.demos_dir, self._robot.joints)
        self._recorder = Recorder(self, self._robot, self._store)
        self._sender = GuideSender(self)
        self._diagnostics = diagnostics.Diagnostics(self)
        self._warm = WarmStart()
        self._learning = False

        self.serve(Trigger, "teach/capture", self._capture)
        self.serve(Trigger, "teach/start", self._start)
        self.serve(Trigger, "teach/stop", self._stop)
        self.serve(Trigger, "teach/undo", self._undo)
        # In a group apart: a pose asked for during training must be captured then, not after.
        self.serve(Trigger, "teach/learn", self._learn, MutuallyExclusiveCallbackGroup())
        self.every(0.5, self._report)

    def start(self, executor: Executor | None = None) -> None:
        self._recorder.feed.start()
        super().start(executor or MultiThreadedExecutor(3, context=self.context))
        self.get_logger().info(f"Ready. {self._count()} in {self._store.folder}")

    def close(self) -> None:
        self._recorder.feed.close()
        super().close()
        if self._recorder.recording:
            self._recorder.stop()

    def _forget(self, given: TeachParameters, changed: set[str]) -> None:
        self._warm = WarmStart()

    def _capture(self, request: object) -> str:
        return f"Saved {self._recorder.capture()}"

    def _start(self, request: object) -> str:
        return f"Recording {self._recorder.start()}"

    def _stop(self, request: object) -> str:
        recording = self._recorder.stop()
        return f"Saved {recording.rows} rows in {recording.path}"

    def _undo(self, request: object) -> str:
        self._recorder.check_idle()
        return f"Set aside as {self._store.set_aside()}"

    def _learn(self, request: object) -> str:
        self._recorder.check_idle()
        if not any(path.is_file() for path in self._store.folder.glob("[!.]*")):
            raise InputError(
                f"{self._store.folder}: no demonstration yet. Call teach/capture in some good "
                "poses, or teach/start and teach/stop around a motion."
            )
        given = self._given.values
        self._learning = True
        try:
            guide = learn(
                [self._store.folder],
                task=given.task or None,
                robot=self._robot,
                seed=given.seed,
                warm=self._warm,
            )
        finally:
            self._learning = False
        summary = f"{explain(guide)}\nSaved {self._store.add_guide(guide)}"
        try:
            self._sender.send(guide)
        except InputError as error:
            raise InputError(f"{summary}\nIt is not in use: {error}") from None
        return summary

    def _count(self) -> str:
        count = len(self._store.demonstrations())
        return f"{count} demonstration{'s' * (count != 1)}"

    def _report(self) -> None:
        recorder = self._recorder
        recorder.sync()
        recording = recorder.recording
        mode = "recording" if recording else "learning" if self._learning else "idle"
        level, message = diagnostics.OK, f"{mode}, {self._count()}"
        if recording and recorder.trouble:
            level, message = diagnostics.ERROR, f"{recording.path}: cut short: {recorder.trouble}"
            self.get_logger().error(message, throttle_duration_sec=5.0)
        values = {"mode": mode, "rows": recording.rows if recording else 0}
        self._diagnostics.publish(recorder.feed.stamp, level, message, values)
