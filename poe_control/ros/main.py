"""One node as a process."""

import gc
import os
import signal
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from typing import NoReturn

from poe_control.ros.parameters import account_for_undeclared
from poe_control.ros.running import STOPS, StampedNode, ros_running


def run_node(name: str, arguments: Sequence[str], *, until_eof: bool = False) -> NoReturn:
    """Run a node until it is interrupted, and then end the process."""
    for stop in STOPS:  # Heeded only while ROS runs, and not once the node is on its way out.
        signal.signal(stop, signal.SIG_IGN)
    with suppress(KeyboardInterrupt), ros_running(arguments):
        if until_eof:
            threading.Thread(target=_interrupt_at_eof, daemon=True).start()
        {"teach": _teach, "guide": _guide, "sim": _sim, "buttons": _buttons, "page": _page}[name]()
    sys.stdout.flush()
    os._exit(0)  # Python would wait for a training that nobody wants any more.


def _teach() -> None:
    from poe_control.ros.teach_node import TeachNode

    _serve(TeachNode())


def _buttons() -> None:
    from poe_control.ros.buttons.node import ButtonsNode

    _serve(ButtonsNode())


def _page() -> None:
    from poe_control.ros.page.node import PageNode

    _serve(PageNode())


def _serve(node: StampedNode) -> None:
    account_for_undeclared(node)
    with node:
        threading.Event().wait()


def _guide() -> None:
    from poe_control.ros.guide_node import GuideNode

    # By default a busy thread keeps the gains waiting for 5 ms, and a full collection for longer.
    sys.setswitchinterval(0.0002)
    node = GuideNode()
    account_for_undeclared(node)
    gc.collect()
    gc.freeze()
    with node:
        threading.Event().wait()


def _sim() -> None:
    from poe_control.ros.sim_node import SimNode

    node = SimNode()
    account_for_undeclared(node)
    with node:
        while True:
            node.advance()


def _interrupt_at_eof() -> None:
    while os.read(sys.stdin.fileno(), 1024):
        pass
    os.kill(os.getpid(), signal.SIGTERM)
