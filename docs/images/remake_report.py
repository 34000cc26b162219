"""Remake the report's pictures: learn from simulated poses and takes, and photograph the pages.

Run it as `python docs/images/remake_report.py`. It needs Chromium.
"""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pinocchio
from PIL import Image
from scipy.optimize import least_squares

import poe_control
from poe_control.testing.takes import teach

HEIGHT, TARGET = 0.25, np.array([0.55, 0.0, 0.0])
OFFLINE = "--host-resolver-rules=MAP * ~NOTFOUND"
WIDTH, TOP, SCALE = 1200, 100, 1.5


def simulated_poses(robot, count=40):
    """The tool stays on a level plane and points at a target, as unsteadily as a hand would."""
    model, rng = robot.model(), np.random.default_rng(0)
    data, tool = model.createData(), model.getFrameId(robot.tool)

    def error(q, point, aim, rest):
        pinocchio.framesForwardKinematics(model, data, q)
        pose = data.oMf[tool]
        return np.r_[pose.translation - point, pose.rotation[:, 2] - aim, 1e-3 * (q - rest)]

    for _ in range(count):
        point = np.r_[TARGET[:2] + rng.uniform(-1, 1, 2) * [0.13, 0.2], rng.normal(HEIGHT, 0.002)]
        aim = (TARGET - point) / np.linalg.norm(TARGET - point) + rng.normal(0, np.radians(1), 3)
        goals = point, aim / np.linalg.norm(aim), robot.home + rng.normal(0, 0.4, robot.dof)
        yield least_squares(error, robot.home, bounds=(robot.lower, robot.upper), args=goals).x


def photograph(guide, target, bottom):
    with tempfile.TemporaryDirectory() as name:
        page, shot = Path(name, "page.html"), Path(name, "shot.png")
        poe_control.write_report(guide, page)
        options = f"--window-size={WIDTH},{bottom + 200}", f"--force-device-scale-factor={SCALE}"
        quiet = "--headless", "--no-sandbox", "--hide-scrollbars", OFFLINE
        browser = ["chromium", *quiet, *options, f"--screenshot={shot}", page.as_uri()]
        subprocess.run(browser, check=True, capture_output=True)
        card = tuple(SCALE * edge for edge in (12, TOP, WIDTH - 12, bottom))
        picture = Image.open(shot).convert("RGB").crop(card)
    # A palette keeps the file small. Left to itself it would have too few greys, and tint the arm.
    greys = [level for grey in range(0, 256, 3) for level in [grey] * 3]
    colours = picture.quantize(170, Image.Quantize.MAXCOVERAGE).getpalette()
    palette = Image.new("P", (1, 1))
    palette.putpalette(greys + colours)
    picture = picture.quantize(palette=palette, dither=Image.Dither.NONE)
    picture.save(Path(__file__).with_name(target), optimize=True)


def main():
    robot = poe_control.load_robot("panda")
    takes = teach(robot, "insert", np.random.default_rng(0), takes=5).recordings
    photograph(poe_control.learn([list(simulated_poses(robot))], robot=robot), "report.png", 690)
    photograph(poe_control.learn([takes], robot=robot), "report_takes.png", 1375)


if __name__ == "__main__":
    main()
