"""The teach node: records demonstrations, learns from them, and hands the guide over."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Annotated, Any

import msgspec
from msgspec import Meta
from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.executors import Executor, MultiThreadedExecutor
from std_msgs.msg import String
from std_srvs.srv import Trigger

from poe_control.demos.store import Store
from poe_control.errors import InputError
from poe_control.guide.guide import Guide
from poe_control.guide.storage import load_guide
from poe_control.learning.learn import learn
from poe_control.learning.task import load_task
from poe_control.learning.warm_start import WarmStart
from poe_control.report.explain import explain
from poe_control.ros import diagnostics, topics
from poe_control.ros.arm_feed import StateTopic
from poe_control.ros.folder import Folder, Lister
from poe_control.ros.handover import GuideSender
from poe_control.ros.parameters import Parameters, named_robot
from poe_control.ros.priority import give_way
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
    state_topic: StateTopic = topics.STATE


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
        self._recorder = Recorder(self, self._robot, self._store, given.state_topic)
        self._sender = GuideSender(self)
        self._diagnostics = diagnostics.Diagnostics(self)
        self._warm = WarmStart()
        self._trainer = ThreadPoolExecutor(1, initializer=give_way)
        self._learning = False
        self._lister = Lister(self._store, self._robot)
        self._folders = self.create_publisher(String, topics.FOLDER, topics.LATCHED)
        self._guides = self.create_publisher(String, topics.GUIDE, topics.LATCHED)
        self._listed: Folder | None = None
        self._loaded = ""
        self._learned_from: list[Path] | None = None

        self.serve(Trigger, "teach/capture", lambda _: self._done(self._recorder.capture()))
        self.serve(Trigger, "teach/start", lambda _: self._done(self._recorder.start()))
        self.serve(Trigger, "teach/stop", lambda _: self._done(self._recorder.stop()))
        self.serve(Trigger, "teach/undo", self._undo)
        self.serve_named(topics.SELECT, self._select)
        # In a group apart: a pose asked for during training must be captured then, not after.
        slow = MutuallyExclusiveCallbackGroup()
        self.serve(Trigger, "teach/learn", self._learn, slow)
        self.serve_named(topics.LOAD_SAVED, self._load, slow)
        self.every(0.5, self._report)

    def start(self, executor: Executor | None = None) -> None:
        self._recorder.feed.start()
        super().start(executor or MultiThreadedExecutor(3, context=self.context))
        self.get_logger().info(f"Ready. {self._count()} in {self._store.folder}")

    def close(self) -> None:
        self._recorder.feed.close()
        super().close()
        self._trainer.shutdown(wait=False)
        if self._recorder.recording:
            self._recorder.stop()

    def _forget(self, given: TeachParameters, changed: set[str]) -> None:
        self._warm = WarmStart()

    def _done(self, message: str) -> str:
        """Report at once, so that a client that has the reply also knows the new mode."""
        self._report()
        return message

    def _undo(self, request: object) -> str:
        self._recorder.check_idle()
        return self._done(f"Set aside as {self._store.set_aside()}")

    def _select(self, wanted: dict[str, Any]) -> str:
        self._recorder.check_idle()
        if not wanted or not all(isinstance(used, bool) for used in wanted.values()):
            raise InputError("give a file name with true to use it, or false to leave it out.")
        lines = [
            f"{'Put back' if used else 'Set aside'} as {self._store.select(name, used=used)}"
            for name, used in wanted.items()
        ]
        return self._done("\n".join(lines))

    def _load(self, given: dict[str, Any]) -> str:
        path = self._store.guide(str(given.get("guide", "")))
        self._hand_over(load_guide(path))
        self._loaded, self._learned_from = path.name, None
        return f"Loaded {path}"

    def _learn(self, request: object) -> str:
        self._recorder.check_idle()
        if not any(path.is_file() for path in self._store.folder.glob("[!.]*")):
            raise InputError(
                f"{self._store.folder}: no demonstration yet. Call teach/capture in some good "
                "poses, or teach/start and teach/stop around a motion."
            )
        used = self._store.demonstrations()
        self._learning = True
        try:
            guide, path, summary = self._trainer.submit(self._train).result()
        finally:
            self._learning = False
        try:
            self._hand_over(guide)
        except InputError as error:
            raise InputError(f"{summary}\nIt is not in use: {error}") from None
        self._loaded, self._learned_from = path.name, used
        return summary

    def _train(self) -> tuple[Guide, Path, str]:
        given = self._given.values
        guide = learn(
            [self._store.folder],
            task=given.task or None,
            robot=self._robot,
            seed=given.seed,
            warm=self._warm,
        )
        path = self._store.add_guide(guide)
        return guide, path, f"{explain(guide)}\nSaved {path}"

    def _hand_over(self, guide: Guide) -> None:
        """An arm that has no controller of ours needs no guide node. Its guide is only shown."""
        if self._recorder.feed.from_controller or self._sender.has_receiver:
            self._sender.send(guide)
        else:
            self._guides.publish(String(data=msgspec.json.encode(guide).decode()))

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
        elif trouble := recorder.feed.trouble:
            level, message = (
                diagnostics.ERROR if recorder.feed.frozen else diagnostics.WARN,
                trouble,
            )
        values = {"mode": mode, "rows": recording.rows if recording else 0}
        self._diagnostics.publish(recorder.feed.stamp, level, message, values)
        self._list(recording.path if recording else None)

    def _list(self, unfinished: Path | None) -> None:
        store = self._store
        folder = Folder(
            self._lister.entries(skip=unfinished),
            [path.name for path in store.guides()],
            self._loaded,
            learned=store.demonstrations() == self._learned_from,
        )
        if folder != self._listed:
            self._listed = folder
            self._folders.publish(String(data=msgspec.json.encode(folder).decode()))
