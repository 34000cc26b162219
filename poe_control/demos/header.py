"""Finding a robot's joints among the names of columns.

Columns whose names differ only in the joint form a family, such as `q1` to `q7`, or
`/joint_states/panda_joint1/position` and its like. The family that most plainly gives measured
positions is chosen. A tie is for the user to settle.
"""

import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import chain

from poe_control.demos import names
from poe_control.demos.names import Words
from poe_control.demos.table import Table
from poe_control.errors import InputError
from poe_control.robot.robot import Robot

_UNITS = names.DEGREES | names.RADIANS | {"m", "mm"}
_OTHER_NAMES = {"panda": ("fer",)}  # franka_description's name for it.


@dataclass(frozen=True)
class Family:
    """Columns in the order of the joints.

    Attributes:
        by_name: Whether they have the robot's own names. If they are only numbered, there may
            be more of them than joints.
    """

    columns: list[int]
    rest: Words
    by_name: bool

    def rank(self) -> tuple[bool, ...]:
        """Lower is better. To Franka, `theta` is the motor's side of the gear."""
        commanded = not names.COMMANDED.isdisjoint(self.rest)
        if self.by_name:
            vague = bool(self.rest) and names.POSITION.isdisjoint(self.rest)
        else:
            vague = names.SURELY_JOINTS.isdisjoint(self.rest)
        return commanded, not self.by_name, vague, "theta" in self.rest


def find_family(table: Table, robot: Robot, topic: str | None) -> Family | None:
    """The columns that their names show to be joint positions, or None if names do not tell."""
    columns = {i: names.words(name) for i, name in enumerate(table.names) if name}
    on_topic = {
        i: name
        for i, name in columns.items()
        if topic and (topic in table.names[i] or names.matches(table.names[i], topic))
    }
    columns = on_topic or columns
    own = {word for name in (robot.name, *robot.joints) for word in names.words(name)}
    own.update(_OTHER_NAMES.get(robot.name, ()))
    foreign = {i for i in columns if _names_another_robot(table.names[i], own)}
    named = _named(columns, robot, foreign)
    numbered = _numbered({i: name for i, name in columns.items() if i not in foreign})
    whole = [
        Family([group[joint][0] for joint in range(robot.dof)], rest, by_name=True)
        for rest, group in named.items()
        if len(group) == robot.dof
    ]
    for family in whole:
        _require_once(table, named[family.rest])
    if not whole:
        _refuse_missing(table, robot, named)
        for rest, group in numbered.items():
            if len(group) >= robot.dof and max(group) - min(group) == len(group) - 1:
                _require_once(table, group)
                whole.append(Family([group[n][0] for n in sorted(group)], rest, by_name=False))
    if not whole:
        joints = [
            column
            for column, name in columns.items()
            if not names.JOINT.isdisjoint(name) and len(name) > 1 and not names.is_other(name)
        ]
        short = [
            Family([*chain(*group.values())], rest, by_name=False)
            for rest, group in numbered.items()
            if 3 < len(group) < robot.dof and not names.SURELY_JOINTS.isdisjoint(rest)
        ]
        joints = min(short, key=Family.rank).columns if short else joints
        if len(joints) > 1:
            joints.sort(key=lambda column: names.natural_order(table.names[column]))
            raise other_robot(table, robot, joints)
        return None
    best = [family for family in whole if family.rank() == min(f.rank() for f in whole)]
    if len(best) > 1:
        options = " or ".join(
            f"--columns {column_list(f.columns)} for {table.names[f.columns[0]]}, …"
            if len(f.columns) == robot.dof
            else f"--columns with {robot.dof} of {column_list(f.columns)}"
            for f in best
        )
        raise InputError(f"{table.source}: has several sets of joint columns. Give {options}")
    return best[0]


def column_list(columns: list[int]) -> str:
    """As `--columns` takes them."""
    if len(columns) > 1 and columns == list(range(columns[0], columns[-1] + 1)):
        return f"{columns[0]}-{columns[-1]}"
    return ",".join(map(str, columns))


def _named(
    columns: dict[int, Words], robot: Robot, foreign: set[int]
) -> dict[Words, dict[int, list[int]]]:
    """For each remainder of a name, the columns of each joint, by the joint's index."""
    aliases = [(names.words(joint), index) for index, joint in enumerate(robot.joints)]
    for alias, index in list(aliases):  # People write `elbow` for `elbow_joint`.
        if len(alias) > 1 and alias[-1] == "joint":
            aliases.append((alias[:-1], index))
    aliases.sort(key=lambda pair: -len(pair[0]))
    families: dict[Words, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for column, name in columns.items():
        for alias, joint in aliases:
            at = next((i for i in range(len(name)) if name[i : i + len(alias)] == alias), None)
            if at is not None:
                rest = name[:at] + name[at + len(alias) :]
                # A robot's `joint1` is also in `panda_joint1`, which is not its joint.
                plain = all(word in names.JOINT or names.is_number(word) for word in alias)
                if not names.is_other(("", *rest)) and not (plain and column in foreign):
                    families[_without_units(rest)][joint].append(column)
                break
    return families


def _numbered(columns: dict[int, Words]) -> dict[Words, dict[int, list[int]]]:
    """For each remainder of a name that speaks of joint positions, the columns by number."""
    families: dict[Words, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for column, name in columns.items():
        at = max((i for i, word in enumerate(name) if names.is_number(word)), default=None)
        if at is None or names.is_other(name):
            continue
        rest = _without_units(name[:at] + name[at + 1 :])
        if not rest or not names.POSITION.isdisjoint(rest):
            families[rest][int(name[at])].append(column)
    return families


def _names_another_robot(title: str, own: set[str]) -> bool:
    """Whether it is a joint's name from a URDF, with words that this robot's names lack.

    `lbr_A1`, `joint_a1` and `right_arm_0_joint` are such names. `joint1` is only a number.
    """
    naming: set[str] = set()
    for part in map(names.words, re.split(r"[/.]", title[-300:])):
        for at in (at for at, word in enumerate(part) if at and names.is_number(word)):
            if part[at + 1 :] == ("joint",) and part[at - 1] not in names.POSITION:
                naming.update(part[:at])
            elif part[at - 1] in names.JOINT:
                naming |= {w for w in part[: at - 1] if not names.is_number(w)} - names.NEUTRAL
                naming |= {"a"} if part[:at][-2:] == ("joint", "a") else set()
    return not own.issuperset(naming)


def _without_units(name: Words) -> Words:
    return tuple(word for word in name if word not in _UNITS)


def _require_once(table: Table, group: dict[int, list[int]]) -> None:
    for first, *others in group.values():
        if others:
            raise InputError(
                f"{table.source}: {table.label(first)} and {table.label(others[0])} name the same "
                "joint. Rename one, or choose the joints with --columns, counting from 0."
            )


def _refuse_missing(table: Table, robot: Robot, named: dict[Words, dict[int, list[int]]]) -> None:
    found = max(named.values(), key=len, default={})
    if 2 * len(found) >= robot.dof or len(found) > 3:
        missing = ", ".join(name for i, name in enumerate(robot.joints) if i not in found)
        raise InputError(
            f"{table.source}: has no column for {missing}. Check the spelling of the header, "
            "or choose the joints with --columns, counting from 0. To use only one arm of the "
            "robot, or only the joints up to a link, give --tool LINK."
        )


def other_robot(table: Table, robot: Robot, joints: list[int]) -> InputError:
    """The error for columns whose names belong to no known naming of the robot."""
    theirs = ", ".join(table.names[column] for column in joints[:3])
    fix = "Name the robot that was recorded with --robot, or in the task file"
    if len(joints) == robot.dof:
        fix += f". If only the names differ, give --columns {column_list(joints)}"
    elif len(joints) > robot.dof:
        fix += ". For one arm of several, add --tool LINK"
    return InputError(
        f"{table.source}: its {len(joints)} joints ({theirs}, …) are not the {robot.dof} of "
        f"{robot.name} ({', '.join(robot.joints[:3])}, …). {fix}."
    )
