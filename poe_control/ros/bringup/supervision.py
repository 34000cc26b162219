"""Ending the launch, with the cause, when a process that it needs has failed."""

from pathlib import Path

from launch.action import Action
from launch.actions import ExecuteProcess, LogInfo, RegisterEventHandler
from launch.event_handlers import OnProcessExit, OnProcessIO
from launch.events.process import ProcessExited, ProcessIO
from launch.launch_context import LaunchContext


def supervised(
    name: str, process: ExecuteProcess, *, until: Path | None = None, advice: str = ""
) -> list[Action]:
    """The process, whose failure ends the launch with a status that is not zero.

    Args:
        until: Once this file exists, a failure is only reported. The controller is safe without
            the process, and someone may have their hands on the arm.
        advice: Follows the process's last line in the message.
    """
    tail = b""

    def note(event: ProcessIO) -> None:
        nonlocal tail
        tail = (tail + event.text)[-2000:]

    def judge(event: ProcessExited, context: LaunchContext) -> LogInfo | None:
        if event.returncode == 0 or context.is_shutdown:
            return None
        last = tail.decode(errors="replace").strip().rpartition("\n")[2]
        cause = last or f"it ended with status {event.returncode}"
        message = f"{name} failed: {cause.removeprefix('Error: ').rstrip('.')}. {advice}".strip()
        if until and until.exists():
            return LogInfo(msg=f"{message} The rest goes on. Launch again to get it back.")
        raise RuntimeError(message)

    return [
        RegisterEventHandler(OnProcessIO(target_action=process, on_stderr=note)),
        RegisterEventHandler(OnProcessExit(target_action=process, on_exit=judge)),
        process,
    ]
