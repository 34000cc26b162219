"""Remake page.png: three simulated takes, their guide, and the tool dragged against it.

python docs/images/remake_page.py [FOLDER]

With a folder, the picture goes there instead, with others at the sizes of a tablet and a phone.
"""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from poe_control import connect, load_robot
from poe_control.demos.store import Store
from poe_control.ros.links import Links
from poe_control.ros.processes import private_domain
from poe_control.testing.browser import ball, chromium, open_page

SIZES = {"page": (1366, 768), "tablet": (820, 1180), "phone": (390, 844)}


def record(folder):
    """A wave that starts at the home pose, and that the takes follow less and less closely."""
    robot = load_robot()
    store, links = Store(folder, robot.joints), Links(robot)
    for side, height in ((-0.03, 0.02), (0.0, -0.035), (0.03, 0.02)):
        q = np.array(robot.home)
        home, take = links.tool_position(q), store.begin("motion", 0.0, q)
        for s in np.linspace(0, 1, 400)[1:]:
            way = np.array([0.3 * s, 0.16 * s, 0.05 * np.sin(3 * np.pi * s) - 0.28 * s])
            way += (0.06 * s + max(2 * s - 1, 0) ** 2) * np.array([0, side, height])
            gap = np.concatenate([home + way - links.tool_position(q), np.zeros(3)])
            q = q + np.linalg.pinv(links.jacobian(q)) @ gap
            take.append((4 + 10 * side) * s, q)
        take.close()


def photograph(address, session, folder, sizes):
    with chromium() as browser:
        page = open_page(browser, address, size=SIZES["page"], device_scale_factor=1)
        while (at := ball(page)) is None:
            pass
        session.learn()
        session.enable()
        page.locator("#held li").first.wait_for()
        page.get_by_role("button", name="Turn the sound on").click()
        page.mouse.move(*at)
        page.mouse.down()
        for shift in ([10, 3], [40, 20], [62, 45], [88, 34]):
            page.mouse.move(*at + shift)
            page.wait_for_timeout(3000)
        page.wait_for_function("() => parseFloat(document.getElementById('force').innerText) > 5")
        for name in sizes:
            page.set_viewport_size(dict(zip(("width", "height"), SIZES[name], strict=True)))
            page.wait_for_timeout(3000 * (name != "page"))
            page.screenshot(path=folder / f"{name}.png")
            page.mouse.up()


with TemporaryDirectory() as demos, private_domain():
    record(demos)
    command = [sys.executable, "-m", "poe_control", "sim", "--web", "--port", "0"]
    command += ["--demos-dir", demos, "--ros-args", "-p", "patience:=10"]
    sim = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
    try:
        with connect(timeout=120) as session:
            out = (Path(sys.argv[1]), SIZES) if sys.argv[1:] else (Path(__file__).parent, ["page"])
            photograph(sim.stdout.readline().split()[-1], session, *out)
    finally:
        sim.terminate()
