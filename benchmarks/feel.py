"""How a level plane feels on a simulated arm with noise and friction."""

from poe_control import check, load_robot
from poe_control.control.settings import LawSettings, Settings
from poe_control.testing import feel, scenes


def buzz(robots):
    print("| Guide | Robot | Buzz (Nm) | Unfiltered | Delay tolerated (ms) | Unfiltered |")
    print("|---|---|---|---|---|---|")
    unfiltered = Settings(law=LawSettings(velocity_filter=0.0))
    for robot in robots:
        pose = scenes.point(robot, 0.001), scenes.upright(robot, 0.01)
        guides = {
            "A plane": scenes.level_plane(robot),
            "A point and an axis": scenes.guide_of(robot, *pose),
        }
        for name, guide in guides.items():
            margins = (1e3 * check(guide, settings=s).delay_margin for s in (None, unfiltered))
            print(
                f"| {name} | {robot.name} | {feel.buzz(guide):.2f} "
                f"| {feel.buzz(guide, velocity_filter=0):.2f} | "
                + " | ".join(f"{margin:.0f}" for margin in margins)
                + " |"
            )


def friction(robots):
    print("\n| Robot | Along | No friction (N) | Its own | Compensated |\n|---|---|---|---|---|")
    for robot in robots:
        for axis, direction in {"x": (1, 0, 0), "y": (0, 1, 0)}.items():
            forces = (
                feel.leading_force(robot, friction, direction, friction_compensation=on)
                for friction, on in ((0.0, False), (robot.friction, False), (robot.friction, True))
            )
            print(f"| {robot.name} | {axis} | {' | '.join(f'{f:.2f}' for f in forces)} |")


if __name__ == "__main__":
    robots = [load_robot("panda"), load_robot("fr3")]
    buzz(robots)
    friction(robots)
