"""The age of gains with the page open, beside that with no page, in turn in one run.

    python benchmarks/page.py

As in guide_node.py, this process stands in for the controller, at a period of 2 ms. The arm that it
reports is always moving, so the page is always drawing. The browser is headless Chromium.

With no graphics card, Chromium draws on the processor and takes all that there is. So it runs at
the idle priority, as if a graphics card or a tablet drew the page. The last row is without that.
"""

import os
import signal
import socket
import sys
from collections import defaultdict
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from guide_node import QUIET, Controller

from poe_control import load_robot, save_guide
from poe_control.ros.client import Client
from poe_control.ros.processes import NodeProcess, private_domain
from poe_control.ros.running import ros_running
from poe_control.testing import scenes
from poe_control.testing.browser import CHROMIUM, chromium, frozen, open_page, processes

ROUNDS = 6
LAPTOP = (1366, 768)


@contextmanager
def stopped(node):
    node.process.send_signal(signal.SIGSTOP)
    yield
    node.process.send_signal(signal.SIGCONT)


def make_idle(browser):
    for pid in processes(browser):
        with suppress(OSError):  # Linux may share the processor among sessions first.
            Path(f"/proc/{pid}/autogroup").write_text("19")
        for thread in Path(f"/proc/{pid}/task").iterdir():
            with suppress(ProcessLookupError):
                os.sched_setscheduler(int(thread.name), os.SCHED_IDLE, os.sched_param(0))


def compare(stack):
    folder, robot = Path(stack.enter_context(TemporaryDirectory())), load_robot()
    guide = scenes.guide_of(robot, scenes.point(robot))
    save_guide(guide, folder / "guide.json")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]

    def start(name, **parameters):
        node = NodeProcess(name, parameters, ros_arguments=["--ros-args", *QUIET], log=sys.stderr)
        return stack.enter_context(node)

    start("guide", guide=folder / "guide.json")
    page = start("page", port=port)
    controller = stack.enter_context(Controller("", guide, page.process.pid))
    controller.poses = robot.home + np.random.default_rng(0).uniform(-0.1, 0.1, (10, robot.dof))
    client = stack.enter_context(Client())
    controller.feed(lambda: client.guide_ready and client.status("page"))
    controller.call(client.enable())

    def measure(label):
        settled = controller.now() + 1
        controller.feed(lambda: controller.now() > settled)
        results[label].append(controller.measure())

    results, address = defaultdict(list), f"http://127.0.0.1:{port}/"
    with chromium() as browser:
        open_page(browser, address, size=LAPTOP, frugal=False)
        make_idle(browser)
        for _ in range(ROUNDS):  # In turn, so that all meet the same load.
            with frozen(browser), stopped(page):
                measure("No page")
            measure("The page is open")
            assert client.status("page")["browsers"] == "1"
            with frozen(browser):
                measure("Its browser is frozen")
    with chromium() as browser:
        open_page(browser, address, size=LAPTOP, frugal=False)
        for _ in range(ROUNDS // 2):
            measure("Drawn on the same cores, at the usual priority")
    return results


def main():
    if not CHROMIUM:
        print("The page is not measured: Chromium is not installed.")
        return
    load = os.getloadavg()[0]
    with private_domain(), ros_running(), ExitStack() as stack:
        results = compare(stack)
    print(
        "| | The page node's share of a core | Age, p50 | p99 | Times no page | Oldest | Stolen |"
    )
    print("|---|---|---|---|---|---|---|")
    unit = None
    for label, runs in results.items():
        cpu, _, _, ages, stolen = zip(*runs, strict=True)
        ages = np.concatenate(ages)
        median, high, oldest = 1e3 * np.percentile(ages, [50, 99, 100])
        unit = unit or high
        print(
            f"| {label} | {1e3 * sum(cpu) / len(ages):.0%} | {median:.1f} ms | {high:.1f} ms "
            f"| {high / unit:.2f} | {oldest:.0f} ms | {np.mean(stolen):.0%} |"
        )
    print(f"\n{os.cpu_count()} cores, with a load average of {load:.1f} at the start.")


if __name__ == "__main__":
    main()
