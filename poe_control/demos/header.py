"""Finding a robot's joints among the names of columns.

Columns whose names differ only in the joint form a family, such as `q1` to `q7`, or
`/joint_states/panda_joint1/position` and its like. The family that most plainly gives measured
positions is chosen. A tie is for the user to settle.
"""

from collections import defaultdict
from dataclasses import dataclass

from poe_control.demos import names
from poe_control.demos.names import Words
from poe_control.demos.table import Table
from poe_control.errors import InputError
from poe_control.robot.robot import Robot

_UNITS = names.DEGREES | names.RADIANS | {"m", "mm"}


@dataclass(frozen=True)
class Family:
    """Columns in the order of the joints.

    Attributes:
        by_name: Whether they bear the robot's own names. If they are only numbered, there may
            be more of them than joints.
    """

    columns: list[int]
    rest: Words
    by_name: bool

    def rank(self) -> tuple[bool, bool, bool, bool]:
        """Lower is better. To Franka, `theta` is the motor's side of the gear."""
        commanded = not names.COMMANDED.isdisjoint(self.rest)
        unknown = self.by_name and bool(self.rest) and names.POSITION.isdisjoint(self.rest)
        return commanded, not self.by_name, unknown, "theta" in self.rest


def find_family(table: Table, robot: Robot, topic: str | None) -> Family | None:
    """The columns that their names show to be joint positions, or None if names do not tell."""
    columns = {i: names.words(name) for i, name in enumerate(table.names) if name}
    on_topic = {i: name for i, name in columns.items() if topic and topic in table.names[i]}
    columns = on_topic or columns
    named, numbered = _named(columns, robot), _numbered(columns)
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
        _refuse_other_robot(table, robot, columns)
        return None
    best = [family for family in whole if family.rank() == min(f.rank() for f in whole)]
    if len(best) > 1:
        options = " or ".join(
            f"--columns {column_list(f.columns[: robot.dof])} for {table.names[f.columns[0]]}, …"
            for f in best
        )
        raise InputError(f"{table.source}: has several sets of joint columns. Give {options}")
    return best[0]


def column_list(columns: list[int]) -> str:
    """As `--columns` takes them."""
    if len(columns) > 1 and columns == list(range(columns[0], columns[-1] + 1)):
        return f"{columns[0]}-{columns[-1]}"
    return ",".join(map(str, columns))


def _named(columns: dict[int, Words], robot: Robot) -> dict[Words, dict[int, list[int]]]:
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
                if not names.is_other(("", *rest)):
                    families[_without_units(rest)][joint].append(column)
                break
    return families


def _numbered(columns: dict[int, Words]) -> dict[Words, dict[int, list[int]]]:
    """For each remainder of a name that speaks of joint positions, the columns by number."""
    families: dict[Words, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for column, name in columns.items():
        at = max((i for i, word in enumerate(name) if names.is_number(word)), default=None)
        if at is None or names.is_other(name) or _names_a_robot(name, at):
            continue
        rest = _without_units(name[:at] + name[at + 1 :])
        if not rest or not names.POSITION.isdisjoint(rest):
            families[rest][int(name[at])].append(column)
    return families


def _names_a_robot(name: Words, at: int) -> bool:
    """Whether the number at `at` is that of `fr3_joint1` or `lbr_A1`, not of a bare `joint1`."""
    return at > 1 and name[at - 1] in names.JOINT and name[at - 2] not in names.NEUTRAL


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
    if 2 * len(found) >= robot.dof:
        missing = ", ".join(name for i, name in enumerate(robot.joints) if i not in found)
        raise InputError(
            f"{table.source}: has no column for {missing}. Check the spelling of the header, "
            "or choose the joints with --columns, counting from 0."
        )


def _refuse_other_robot(table: Table, robot: Robot, columns: dict[int, Words]) -> None:
    joints = [
        column
        for column, name in columns.items()
        if not names.JOINT.isdisjoint(name) and len(name) > 1 and not names.is_other(name)
    ]
    if len(joints) < 2:
        return
    joints.sort(key=lambda column: names.natural_order(table.names[column]))
    theirs = ", ".join(table.names[column] for column in joints[:3])
    mend = "Name the robot that was recorded with --robot, or in the task file"
    if len(joints) == robot.dof:
        mend += f". If only the names differ, give --columns {column_list(joints)}"
    raise InputError(
        f"{table.source}: its {len(joints)} joints ({theirs}, …) are not the {robot.dof} of "
        f"{robot.name} ({', '.join(robot.joints[:3])}, …). {mend}."
    )
