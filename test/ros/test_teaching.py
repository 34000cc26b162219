"""Teaching with no keyboard: `poe-control sim --web`, from a browser and from the Pilot."""

import json
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from geometry_msgs.msg import WrenchStamped
from ros.desk import PASSWORD, USER, Desk
from ros.rig import TIMEOUT, Rig, point_guide
from std_msgs.msg import String

from poe_control import load_guide, save_guide
from poe_control.ros.buttons.desk import PASSWORD_VARIABLE
from poe_control.ros.links import Links
from poe_control.testing.browser import CHROMIUM, ball, chromium, frozen, open_page, patch_of

PAUSE = 0.4  # s between the two presses that make the arm move.
SHARES = np.linspace(0, 1, 9)
WAVE = np.sin(2 * np.pi * SHARES)


@pytest.fixture(scope="module")
def running(domain, panda, tmp_path_factory):
    with Rig(panda) as rig:
        folder = tmp_path_factory.mktemp("teaching")
        command = [sys.executable, "-m", "poe_control", "sim", "--web", "--port", "0"]
        command += [*rig.ros_arguments, "-p", "patience:=10", "-p", "state_period:=0.01"]
        sim = subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True)
        try:
            rig.address, rig.folder = sim.stdout.readline().split()[-1], folder / "demos"
            rig.pushes, rig.events = [], []
            rig.create_subscription(WrenchStamped, "sim/push", rig.pushes.append, 10)
            hear = lambda message: rig.events.append(json.loads(message.data))  # noqa: E731
            rig.create_subscription(String, "teach/events", hear, 10)
            rig.until_heard("teach", "guide")
            yield rig
            sim.send_signal(signal.SIGINT)
            assert sim.wait(TIMEOUT) == 0
        finally:
            sim.kill()


@pytest.fixture
def sim(running):
    running.on_state = None
    running.enable(False)
    running.call("teach/stop")
    running.push([0, 0, 0])
    shutil.rmtree(running.folder, ignore_errors=True)
    running.until_still()
    running.events.clear()
    return running


@pytest.fixture
def browser():
    if not CHROMIUM:
        pytest.skip("Chromium is not installed")
    with chromium() as browser:
        yield browser


def takes(sim):
    """The tool's path in each."""
    links = Links(sim.robot)
    tables = [np.loadtxt(p, delimiter=",", skiprows=1) for p in sorted(sim.folder.glob("*.csv"))]
    return [np.array([links.tool_position(row[1:]) for row in table]) for table in tables]


def distance(point, path):
    return np.linalg.norm(path - point, axis=1).min()


def pushing(sim):
    return bool(sim.pushes) and sim.pushes[-1] != WrenchStamped()


def plays_to(sim, end):
    sim.until(lambda: sim.report("guide")["playing"] == "True")
    sim.until(lambda: sim.report("guide")["playing"] == "False")
    assert np.linalg.norm(sim.tool - end) < 0.02


def find_ball(sim, page):
    return np.array(sim.until(lambda: (at := ball(page)) is not None and at.tolist()))


def test_the_page_teaches_guides_and_plays(sim, browser):
    page = open_page(browser, sim.address)
    page.evaluate("""() => { window.tones = 0; const start = OscillatorNode.prototype.start;
        OscillatorNode.prototype.start = function (at) { tones++; start.call(this, at); }; }""")
    start, mouse, home = find_ball(sim, page), page.mouse, sim.tool

    def press(label):
        page.get_by_role("button", name=label, exact=True).first.click()

    def shows(mode):
        page.get_by_role("heading", name=mode, exact=True).wait_for()

    def hold(at):
        mouse.move(*at)
        mouse.down()

    def drag(points):
        for point in points:
            mouse.move(*point)
            sim.run_for(0.1)

    curve = np.column_stack([120 * SHARES, 60 * SHARES + 18 * WAVE])  # In pixels: about 0.3 m.
    for slip in (-1, 0, 1):
        press("Record")
        shows("Recording")
        hold(start)
        drag(start + curve + [0, slip] * (SHARES > 0)[:, None])
        sim.until(lambda: np.linalg.norm(sim.tool - home) > 0.2)
        sim.until_still()
        page.keyboard.press("Space")  # As a pedal would, with the hand still on the arm.
        shows("Floating")
        drag([start])
        sim.until(lambda: np.linalg.norm(sim.tool - home) < 0.01)
        sim.until_still()
        mouse.up()
    shown = takes(sim)
    assert len(shown) == 3 and all(np.linalg.norm(take[-1] - take[0]) > 0.2 for take in shown)

    press("Leave out")
    press("Put back")
    page.get_by_text("Learn from these").wait_for()
    press("Learn")
    assert "path" in page.locator("#held li").first.inner_text()
    assert len(load_guide(sim.folder / "guides/0001_guide.json").situation().takes) == 3
    sim.until(lambda: patch_of(page, lambda r, g, b: (g - r > 25) & (g > b))[1] > 10)

    page.keyboard.press("g")
    sim.until(lambda: sim.events[-1]["outcome"] == "asked")
    time.sleep(PAUSE)
    assert sim.report("guide")["mode"] == "floating"
    page.keyboard.press("g")
    shows("Guiding")
    page.get_by_label("Firmness").fill("6")
    sim.until(lambda: sim.report("guide")["firmness"] == "6")

    hold(start)
    drag(start + curve[:3])
    drag([start + curve[2] + [6, -12]])  # Across the path: 3 cm, were the arm free.
    sim.until(lambda: float(sim.report()["force_n"]) > 4)
    sim.until_still()
    assert distance(sim.tool, shown[1]) < 0.012 and sim.report("guide")["state"] == "captured"
    sim.until(lambda: patch_of(page, lambda r, g, b: (r - g > 60) & (b - g > 60))[1] > 30)
    sim.until(lambda: float(page.locator("#force").inner_text().split()[0]) > 2)
    mouse.up()

    page.get_by_role("button", name="Play", exact=True).dblclick(delay=1000 * PAUSE)
    plays_to(sim, shown[1][-1])
    press("Float")
    shows("Floating")
    assert page.evaluate("tones") > 20
    # As it loads, viser's sorter of Gaussian splats is refused an `eval`. The page has no splats.
    assert [error for error in page.errors if "unsafe-eval" not in error] == []
    ours = (sim.address, sim.address.replace("http", "ws"), "blob:", "data:")
    assert [url for url in page.requests if not url.startswith(ours)] == []


def test_a_second_frozen_or_closed_browser_lets_go_and_leaves_the_guide_alone(sim, browser):
    name = '<img src=x onerror="document.title=1">'
    guide = point_guide(sim.robot)
    guide.notes.append(name)
    (sim.folder / "guides").mkdir(parents=True)
    save_guide(guide, sim.folder / f"guides/{name}.json")
    page = open_page(browser, sim.address)
    page.get_by_role("button", name="Load", exact=True).click()
    assert page.locator("#notes li").inner_text() == name
    assert name in page.locator("#guides").inner_text() and not page.locator("img").count()

    assert sim.enable().success
    sim.until_mode("guiding")
    sim.until_still()
    sim.reports["poe_controller"].clear()
    second = open_page(browser, sim.address)
    at = find_ball(sim, second)
    find_ball(sim, page)

    def pull(tab, pixels):
        tab.mouse.move(*at)
        tab.mouse.down()
        tab.mouse.move(at[0], at[1] + pixels, steps=2)

    pull(page, 25)
    sim.until(lambda: pushing(sim) and sim.pushes[-1].wrench.force.z < -3)
    pull(second, -25)
    sim.pushes.clear()
    second.close()
    time.sleep(1.5)  # A pointer that stands still holds on.
    sim.until(lambda: pushing(sim) and sim.pushes[-1].wrench.force.z < -3)
    assert np.median([push.wrench.force.z for push in sim.pushes[:]]) < -3

    with frozen(browser):
        sim.until(lambda: not pushing(sim))
        accepted = int(sim.report()["accepted_gains"])
        sim.until(lambda: int(sim.report()["accepted_gains"]) > accepted + 50)
    sim.until(lambda: pushing(sim))  # Its button is still down.
    page.close()
    sim.until(lambda: not pushing(sim))
    sim.until_heard("poe_controller")
    assert {(r["mode"], r["faults"]) for r in list(sim.reports["poe_controller"])} == {
        ("guiding", "none")
    }


def test_the_pilot_alone_teaches_and_a_guided_take_refines_the_guide(sim, monkeypatch, capfd):
    monkeypatch.setenv(PASSWORD_VARIABLE, PASSWORD)
    start = goal = sim.tool

    def hand():
        sim.push(np.zeros(3) if goal is None else 250 * (goal - sim.tool) - 60 * sim.tool_velocity)

    def press(button, step, outcome="done", hold=False):
        sim.events.clear()
        heard = lambda: any((e["step"], e["outcome"]) == (step, outcome) for e in sim.events[:])  # noqa: E731
        desk.press(button, until=lambda: not hold or any(e["step"] == step for e in sim.events[:]))
        sim.until(lambda: heard() or any(e["outcome"] == "refused" for e in sim.events[:]))
        assert heard(), sim.events

    def twice(step):
        press("check", step, "asked")
        time.sleep(PAUSE)
        press("check", step)

    def record(bulge):
        nonlocal goal
        press("circle", "start")
        for share, wave in zip(SHARES, WAVE, strict=True):
            goal = start + np.array(
                [0.1 * share + 0.05 * wave, share / 4, bulge * np.sin(np.pi * share)]
            )
            sim.run_for(0.15)
        sim.run_for(0.5)
        press("circle", "stop")

    def go_back():
        nonlocal goal
        goal = start
        sim.until(lambda: np.linalg.norm(sim.tool - start) < 0.005)

    def learned(number):
        press("check", "learn", hold=True)
        return load_guide(sim.folder / f"guides/000{number}_guide.json").situation()

    with Desk("token") as desk:
        sim.launch("buttons", desk=desk.address, desk_user=USER)
        sim.until(lambda: sim.report("buttons").get("pilot") == "connected")
        sim.until_heard("buttons")
        sim.on_state = hand
        press("circle", "start")
        press("circle", "stop")
        press("cross", "undo", hold=True)
        for bulge in (-0.004, 0.0, 0.004):
            record(bulge)
            go_back()
        first = learned(1)

        twice("guide")
        sim.until(lambda: sim.report("guide")["state"] == "captured")
        record(0.035)  # The hand leans on the guide, to move it up.
        assert sim.report("guide")["state"] == "captured"
        refined = learned(2)
        assert sim.report("guide")["mode"] == "floating"
        assert [bool(take.spans) for take in refined.takes] == [True] * 4
        heights = [
            np.mean(np.array(each.experts[0].distribution.positions)[:, 2])
            for each in (first, refined)
        ]
        assert heights[1] > heights[0] + 0.0002

        go_back()
        goal = None
        twice("guide")
        sim.until(lambda: sim.report("guide")["state"] == "captured")
        sim.until_heard("buttons")
        twice("play")
        plays_to(sim, takes(sim)[1][-1])
        press("cross", "float")
        sim.until_mode("floating")
    assert PASSWORD not in "".join(capfd.readouterr())
