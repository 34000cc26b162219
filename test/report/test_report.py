import json
import re
import shutil
import subprocess
from html.parser import HTMLParser

import msgspec
import numpy as np
import pinocchio
import pytest
from click.testing import CliRunner
from matplotlib.image import imread

from poe_control import Guide, save_guide, write_report
from poe_control.cli.main import main
from poe_control.guide import transforms as spec
from poe_control.guide.forms import Gaussian, Mixture, ProMP, Wall
from poe_control.guide.geometry.finding import find_shapes
from poe_control.guide.guide import Expert, Situation, Training
from poe_control.report.fit import comparisons
from poe_control.report.solids import solids

TCP = "panda_hand_tcp"
MARKUP = "</script><img src=x onerror=alert(1)>{{ 7 * 7 }}"
TIP = np.array([0.3069, 0.0, 0.4869])  # Where the Panda's tool centre point is at home.


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(path.read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def gaussian(mean, sigma):
    return Gaussian(mean=list(map(float, mean)), covariance=np.diag(np.square(sigma)).tolist())


def situation_of(robot, transform, distribution, name="s"):
    poses = np.random.default_rng(0).normal(robot.home, 0.01, (31, robot.dof)).tolist()
    experts = [Expert(name=name, transform=transform, distribution=distribution)]
    return Situation(
        name=name,
        experts=experts,
        demonstrations=poses[:10],
        samples=poses[10:30],
        strays=poses[30:],
    )


@pytest.fixture(scope="module")
def guide(panda):
    plane = spec.Position(frame=TCP), gaussian(TIP, [0.1, 0.1, 0.002])
    return Guide(
        robot=msgspec.structs.replace(panda, name=MARKUP),
        situations=[situation_of(panda, *plane, name) for name in (MARKUP, "other")],
        notes=[MARKUP],
        training=Training(sources=[MARKUP], gain=[0.5, 0.7], mismatch=[1.0, 0.1], method=MARKUP),
    )


def test_the_page_is_whole_in_itself_and_names_stay_text(guide, tmp_path):
    write_report(guide, tmp_path / "r.html")
    page = Page(tmp_path / "r.html")
    assert "img" not in page.tags and page.tags.count("script") == 2
    assert all(link.startswith("#") for link in page.links)
    assert page.tags.count("canvas") == 2 and page.tags.count("polyline") == 2
    for words in (f"Situation {MARKUP}", "level plane", "off the plane", "N/m", "in 2 steps"):
        assert words in " ".join(page.text.split())


@pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")
def test_a_browser_draws_each_view_without_an_error(guide, tmp_path):
    write_report(guide, tmp_path / "r.html")
    # Names resolve to nothing, so the browser cannot call home either.
    options = ["--headless", "--no-sandbox", "--host-resolver-rules=MAP * ~NOTFOUND"]
    options += [f"--user-data-dir={tmp_path}/profile", "--enable-logging=stderr"]
    options += ["--timeout=60000", f"--screenshot={tmp_path}/r.png", "--window-size=1200,900"]
    done = subprocess.run(
        ["chromium", *options, (tmp_path / "r.html").as_uri()], capture_output=True, timeout=120
    )
    assert not re.search(rb"CONSOLE.*r\.html", done.stderr)
    view = imread(tmp_path / "r.png")[330:700, 150:750, :3]
    assert (view.max(axis=2) < 0.85).mean() > 0.03  # The grey arm,
    assert (view[..., 1] - view[..., 0] > 0.3).any()  # and the green guide.


EXPERTS = {
    "point": (spec.Position(frame=TCP), gaussian(TIP, [0.002] * 3)),
    "line": (spec.Position(frame=TCP), gaussian(TIP, [0.002, 0.1, 0.002])),
    "sphere": (spec.LogDistance(frame=TCP, target=(0.3, 0, 0.3)), gaussian([-1.68], [0.01])),
    "axis": (spec.Axis(frame=TCP), gaussian([0, 0, -1], [0.02] * 3)),
    "cone": (spec.Axis(frame=TCP), gaussian([0, 0, 0], [0.02, 1, 1])),
    "aim": (spec.Pointing(frame=TCP, target=(0.3069, 0, 0)), gaussian([0] * 3, [0.02] * 3)),
    "orientation": (
        spec.Orientation(frame=TCP, reference=(np.pi, 0, 0)), gaussian([0] * 3, [0.02] * 3)),
    "joint": (spec.Joints(names=["panda_joint3"]), gaussian([0], [0.01])),
    "wall": (
        spec.Position(frame=TCP), Wall(lower=[None, None, 0.4], upper=[None] * 3, sigma=[0.1] * 3)),
    "path": (spec.Position(frame=TCP), Mixture(weights=[1] * 3, components=[
        gaussian(TIP + np.array([0, y, 0]), [0.002, 0.015, 0.002]) for y in (-0.05, 0, 0.05)])),
    "movement": (spec.Position(frame=TCP), ProMP(
        duration=2, weights=[[TIP[0], y, TIP[2]] for y in (-0.3, -0.1, 0.1, 0.3)],
        noise=(1e-5 * np.eye(3)).tolist())),
}  # fmt: skip


@pytest.mark.parametrize("kind", EXPERTS)
def test_poses_on_a_guide_are_shown_near_what_it_holds(panda, kind, tmp_path):
    situation = situation_of(panda, *EXPERTS[kind])
    found = comparisons(situation.experts[0], find_shapes(situation, panda), situation, panda)
    held = [each for each in found if each.measure.band]
    assert held and all(
        (len(e.shown), len(e.sampled), len(e.outliers)) == (10, 20, 1) for e in held
    )
    for each in held:
        assert np.abs(each.shown - np.clip(each.shown, *each.measure.band)).max() < 0.06
    write_report(Guide(robot=panda, situations=[situation]), tmp_path / "r.html")
    assert not re.search(
        r"\b(nan|inf|NaN|Infinity)\b", (tmp_path / "r.html").read_text().split("<script>")[0]
    )


def test_the_dots_are_where_pinocchio_puts_the_held_point(panda, guide, tmp_path):
    write_report(guide, tmp_path / "r.html")
    drawn = json.loads(
        re.search(r'id="drawn">(.*?)</script>', (tmp_path / "r.html").read_text())[1]
    )
    model = panda.model()
    data = model.createData()
    pinocchio.framesForwardKinematics(model, data, np.array(guide.situation().demonstrations[3]))
    expected = data.oMf[model.getFrameId(TCP)].translation
    assert np.allclose(drawn["scenes"][0]["dots"]["shown"]["points"][3], expected, atol=1e-4)


def test_a_bare_guide_that_cannot_run_still_has_a_report(panda, tmp_path):
    expert = Expert(
        name="e", transform=spec.Custom(name="c", length=1), distribution=gaussian([0], [0.01])
    )
    write_report(
        Guide(robot=panda, situations=[Situation(name="s", experts=[expert])]), tmp_path / "r.html"
    )
    text = Page(tmp_path / "r.html").text
    assert "for sampling only" in text and "N/m" not in text


def test_an_arm_without_shapes_gets_a_skeleton(panda):
    bare = re.sub(r"<visual>.*?</visual>", "", panda.urdf, flags=re.DOTALL)
    kinds = [solid.kind for solid in solids(msgspec.structs.replace(panda, urdf=bare))]
    assert kinds.count("sphere") == 7 and "cylinder" in kinds


def test_the_command_writes_the_page_and_never_over_the_guide(guide, tmp_path):
    path = str(tmp_path / "g.json")
    save_guide(guide, path)
    assert CliRunner().invoke(main, ["report", path, "-o", path]).exit_code == 2
    assert CliRunner().invoke(main, ["report", path, "-o", f"{tmp_path}/r.html"]).exit_code == 0
    assert "canvas" in Page(tmp_path / "r.html").tags
