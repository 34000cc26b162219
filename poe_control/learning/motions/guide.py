"""From takes to a guide."""

from collections.abc import Mapping, Sequence
from pathlib import PurePath

from poe_control.demos.recording import Recording
from poe_control.guide import wording as say
from poe_control.guide.guide import Guide, Training
from poe_control.learning.motions.situation import learn_situation
from poe_control.learning.thinning import is_take
from poe_control.robot.kinematics import Kinematics

_ENOUGH_TAKES, _ENOUGH_POSES = 3, 8


def shown_by_takes(recordings: Sequence[Recording]) -> bool:
    """A take or two among many separate poses only add to those poses."""
    poses = [len(each.positions) for each in recordings if not is_take(each)]
    takes = len(recordings) - len(poses)
    return takes >= _ENOUGH_TAKES or (takes > 0 and sum(poses) < _ENOUGH_POSES)


def guide_from_takes(
    groups: Mapping[str, Sequence[Recording]], kinematics: Kinematics, training: Training
) -> Guide:
    situations, notes = [], []
    for name, recordings in groups.items():
        situation, own = learn_situation(name, [r for r in recordings if is_take(r)], kinematics)
        if unused := [each.source for each in recordings if not is_take(each)]:
            names = [PurePath(source).name for source in unused]
            listed = say.listed(names) if len(names) < 4 else f"{len(names)} files"
            own.append(f"Only the takes were used, and not the separate poses in {listed}.")
        situations.append(situation)
        notes += [f"{name}: {note}" if len(groups) > 1 else note for note in own]
    return Guide(robot=kinematics.robot, situations=situations, notes=notes, training=training)
