"""How a node starts, spins, answers and ends."""

import os
import signal
import threading
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar

import rclpy
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.callback_groups import CallbackGroup
from rclpy.clock import Clock, ClockType
from rclpy.executors import Executor, SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions
from rclpy.timer import Timer

from poe_control.errors import InputError

STOPS = (signal.SIGINT, signal.SIGTERM)

NodeType = TypeVar("NodeType", bound="StampedNode")


class StampedNode(Node):
    """A node whose only time is the stamps of the controller's state.

    It is therefore right with or without `use_sim_time`, and need not spend half a core on a
    /clock that ticks at 1 kHz. As a context manager, it spins in the background.
    """

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options)
        for subscription in list(self.subscriptions):  # So far there can only be /clock.
            self.destroy_subscription(subscription)
        self._closing = threading.Event()
        self._spinner: threading.Thread | None = None

    def __enter__(self: NodeType) -> NodeType:
        self.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def start(self, executor: Executor | None = None) -> None:
        """Spin in a thread of its own."""
        executor = executor or SingleThreadedExecutor(context=self.context)
        executor.add_node(self)
        self._spinner = threading.Thread(target=self._spin, args=[executor], daemon=True)
        self._spinner.start()

    def close(self) -> None:
        self._closing.set()
        if self._spinner and self.executor:
            self.executor.create_task(lambda: None)  # Ends the wait for work.
            self._spinner.join()
        self.destroy_node()

    def _spin(self, executor: Executor) -> None:
        try:
            while not self._closing.is_set():
                executor.spin_once()
        except Exception:
            # A node that has lost a thread must not linger and seem to work.
            if self.context.ok() and not self._closing.is_set():
                traceback.print_exc()
                os._exit(1)

    def every(self, period: float, action: Callable[[], None]) -> Timer:
        """Do something each `period` s of the wall clock."""
        return self.create_timer(period, action, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def serve(
        self, kind: Any, name: str, answer: Callable[[Any], str], group: CallbackGroup | None = None
    ) -> None:
        """Offer a std_srvs service. An InputError from `answer` becomes a refusal."""

        def reply(request: Any, response: Any) -> Any:
            response.success, response.message = attempt(self, lambda: answer(request))
            return response

        self.create_service(kind, name, reply, callback_group=group)

    def serve_named(
        self,
        name: str,
        answer: Callable[[dict[str, Any]], str | None],
        group: CallbackGroup | None = None,
    ) -> None:
        """Offer a service that takes named values. Of the standard types only this one does."""

        def reply(request: Any, response: Any) -> Any:
            def act() -> str | None:
                parameters = map(Parameter.from_parameter_msg, request.parameters)
                return answer({parameter.name: parameter.value for parameter in parameters})

            response.result.successful, response.result.reason = attempt(self, act)
            return response

        self.create_service(SetParametersAtomically, name, reply, callback_group=group)


class Verdict(NamedTuple):
    success: bool
    message: str


def attempt(node: Node, action: Callable[[], str | None]) -> Verdict:
    """Do what a client asked, and log the outcome. No request may end the node."""
    try:
        if message := action() or "":
            node.get_logger().info(message)
        return Verdict(True, message)
    except InputError as error:
        node.get_logger().warning(str(error))
        return Verdict(False, str(error))
    except Exception as error:
        node.get_logger().error(traceback.format_exc())
        return Verdict(False, f"a fault in poe_control: {error!r}. The node's log has more.")


@contextmanager
def ros_running(arguments: Sequence[str] = ()) -> Iterator[None]:
    """Start ROS. Inside, SIGINT and SIGTERM raise KeyboardInterrupt in the main thread."""
    try:
        rclpy.init(args=list(arguments), signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise InputError(f"ROS cannot start: {error}") from None
    stops = STOPS if _in_main_thread() else ()
    before = {stop: signal.signal(stop, _interrupt_once) for stop in stops}
    try:
        yield
    finally:
        rclpy.try_shutdown()
        for stop, handler in before.items():
            signal.signal(stop, handler)


def _in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


def _interrupt_once(number: int, frame: object) -> None:
    # Under `ros2 launch` one Ctrl-C arrives twice, and the second must not cut the tidying short.
    for stop in STOPS:
        signal.signal(stop, lambda number, frame: None)
    raise KeyboardInterrupt
