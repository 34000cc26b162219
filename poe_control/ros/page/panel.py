"""What the panel beside the 3D view says: the mode, any trouble, and what to do next."""

from collections.abc import Callable, Mapping

import msgspec

from poe_control.guide.guide import Guide
from poe_control.guide.wording import counted
from poe_control.report.explain import explain
from poe_control.ros import topics
from poe_control.ros.buttons.actions import Event
from poe_control.ros.client import Report
from poe_control.ros.folder import Entry, Folder

_ENOUGH_TAKES, _ENOUGH_POSES = 3, 15
_SOFTER = "Float, lower the firmness, and guide again."
_FAULTS = {
    "stale_gains": "The gains do not arrive in time. The guide node has stopped, or is too slow.",
    "invalid_state": "The driver reports joint values that are not numbers.",
    "state_jump": "A joint's reading has jumped. Check the driver.",
    "clock": "The controller's clock has jumped.",
    "late_tick": "The controller has missed its period. Its computer is too busy.",
    "energy": f"The guide kept pushing without coming nearer. {_SOFTER}",
    "oscillation": f"The arm began to oscillate. {_SOFTER}",
}
_LIMITS = {  # Those that a hand feels as a wall.
    "joint_range": "A joint is at the end of its range.",
    "self_collision": "The arm is kept from hitting itself.",
    "keep_out": "The arm is at a keep-out plane.",
}
_MODES = {
    "offline": ("No arm", "Its state does not arrive."),
    "watching": ("Watching", "The arm runs its own controller."),
    "floating": ("Floating", "Move the arm freely."),
    "recording": ("Recording", ""),
    "learning": ("Learning", "This takes a few seconds."),
    "approaching": ("Approaching", "The arm moves to the guide."),
    "free": ("Guiding", "The tool is off the guide. Bring it near to be held."),
    "guiding": ("Guiding", "The guide holds the tool."),
    "playing": ("Playing", "Pull the arm away, or float, to stop."),
    "damping": ("Stopped", "A fault has turned the guide off."),
}
_DONE = {
    "start": "Recording.",
    "stop": "The take is saved.",
    "capture": "The pose is saved.",
    "undo": "The last one is left out.",
    "select": "The list has changed.",
    "learn": "The guide is learned.",
    "load": "The guide is loaded.",
    "guide": "Guiding.",
    "play": "Playing.",
}


class Lesson(msgspec.Struct, frozen=True):
    """What a guide holds, what the teacher should know, and the takes that did not count."""

    held: list[str] = []
    notes: list[str] = []
    empty: bool = False
    unused: list[str] = []

    @classmethod
    def of(cls, guide: Guide, situation: str | None) -> "Lesson":
        explained = explain(guide)
        own = next(s for s in explained.situations if s.name == guide.situation(situation).name)
        empty = not any(expert.held for expert in own.experts)
        unused = [take.name for take in own.takes if not take.counted and not empty]
        return cls(own.summary(), explained.notes, empty, unused)


class Row(msgspec.Struct, frozen=True):
    name: str
    used: bool
    text: str


class Trouble(msgspec.Struct, frozen=True):
    text: str
    grave: bool


class Panel(msgspec.Struct, frozen=True, kw_only=True, tag="panel"):
    """`steps` has those that some node offers, each with whether it makes sense now."""

    mode: str
    title: str
    detail: str
    troubles: list[Trouble]
    advice: str
    steps: dict[str, bool]
    firmness: float | None
    force: float | None
    progress: float | None
    pilot: str
    draggable: bool
    demonstrations: list[Row]
    guides: list[str]
    loaded: str
    lesson: Lesson


def describe(
    reports: Mapping[str, Report],
    offers: Callable[[str], bool],
    folder: Folder,
    lesson: Lesson,
    *,
    arm_trouble: str,
    grasping: bool,
    draggable: bool,
) -> Panel:
    teach, guide, law, buttons, driver = (
        reports[name].values if name in reports else {}
        for name in ("teach", "guide", "poe_controller", "buttons", "arm")
    )
    arm = "offline" if arm_trouble else _arm_mode(guide, law)
    busy = teach.get("mode", "idle") != "idle" and arm not in ("offline", "damping")
    mode = teach["mode"] if busy else arm
    idle, recording = teach.get("mode") == "idle", teach.get("mode") == "recording"
    guiding, used = guide.get("mode") == "guiding", [e for e in folder.demonstrations if e.used]

    steps = {"stop": True} if recording else {"start": bool(teach) and not arm_trouble}
    steps["capture"] = steps.get("start", False)
    steps |= {"undo": idle and bool(used), "learn": idle and bool(used)}
    if offers(topics.ENABLE):
        steps["guide"] = guide.get("mode") == "floating" and not arm_trouble
        steps["play"] = guiding and guide.get("can_play") == "True" and arm != "playing"
        steps["float"] = True
    if offers(topics.GRIPPER) and driver.get("gripper") != "none":
        steps["open" if grasping else "grasp"] = True
    if offers(topics.RECOVER):
        steps["recover"] = True

    limits = [_LIMITS[name] for name in law.get("limits", "").split(", ") if name in _LIMITS]
    return Panel(
        mode=mode,
        title=_MODES[mode][0] + " (dry run)" * _is_dry(reports),
        detail=" ".join(limits) or _MODES[mode][1] or _MODES[arm][1],
        troubles=_troubles(reports, arm_trouble),
        advice=_advice(teach.get("mode", ""), used, folder, lesson, steps, guiding),
        steps=steps,
        firmness=_number(guide.get("firmness")),
        force=_number(law.get("force_n"), 0) if guiding else None,
        progress=_number(guide.get("progress"), 2),
        pilot=buttons.get("pilot", "off"),
        draggable=draggable,
        demonstrations=[
            _row(entry, lesson if folder.learned else Lesson()) for entry in folder.demonstrations
        ],
        guides=folder.guides,
        loaded=folder.loaded,
        lesson=lesson,
    )


def announce(event: Event) -> str:
    """A reply is written for a terminal. Of a success, only the warnings after its first line."""
    if event.outcome == "done" and event.step in _DONE:
        warnings = event.message.splitlines()[1:] if event.step in ("stop", "capture") else []
        return " ".join([_DONE[event.step], *warnings])
    # Learning that could not hand its guide over gives the reason last.
    return _sentence(event.message.rpartition("\n")[2] if event.step == "learn" else event.message)


def _arm_mode(guide: Mapping[str, str], law: Mapping[str, str]) -> str:
    mode = law.get("mode", "")
    if mode == "damping":
        return mode
    if guide.get("mode") == "guiding" and guide.get("state") in ("free", "playing"):
        return guide["state"]
    return mode if mode in _MODES else "watching"


def _is_dry(reports: Mapping[str, Report]) -> bool:
    return "poe_controller" in reports and "(dry run)" in reports["poe_controller"].message


def _troubles(reports: Mapping[str, Report], arm_trouble: str) -> list[Trouble]:
    found = {arm_trouble: True}
    for name, report in reports.items():
        if name == "poe_controller" and report.values.get("faults", "none") != "none":
            for fault in report.values["faults"].split(", "):
                found[_FAULTS.get(fault, fault.replace("_", " "))] = report.level > 1
            found["".join(report.message.partition("The guide was refused")[1:])] = True
        elif report.level and not (arm_trouble and name in ("teach", "guide")):  # They repeat it.
            found[report.message] = report.level > 1
    return [Trouble(_sentence(text), grave) for text, grave in found.items() if text]


def _advice(
    teaching: str,
    used: list[Entry],
    folder: Folder,
    lesson: Lesson,
    steps: Mapping[str, bool],
    guiding: bool,
) -> str:
    takes = sum(len(entry.path) != 1 for entry in used)
    if teaching != "idle":
        return {
            "recording": "Do the task once, and then stop the take.",
            "learning": "Wait for the sound.",
        }.get(teaching, "Wait for the teach node to start.")
    if lesson.held and (folder.learned or not used):
        if lesson.empty:
            return lesson.notes[-1] if lesson.notes else "Show more of the task, and learn again."
        if guiding:
            play = ", or play it" * steps.get("play", False)
            return f"Move along the guide{play}. To refine it, record a take and learn again."
        return "Press Guide twice to feel it." if "guide" in steps else "The guide is saved."
    if not used:
        return "Record the task three times. Or capture 15 to 30 good poses."
    if 0 < takes < _ENOUGH_TAKES:
        return f"Record the task {counted(_ENOUGH_TAKES - takes, 'more time')}, and then learn."
    if not takes and len(used) < _ENOUGH_POSES:
        more = counted(_ENOUGH_POSES - len(used), "more pose")
        return f"Capture {more}. Vary all that should stay free."
    return "Learn from these demonstrations."


def _row(entry: Entry, lesson: Lesson) -> Row:
    number = entry.name.partition("_")[0].lstrip("0")
    text = f"Pose {number}" if len(entry.path) == 1 else f"Take {number}, {entry.seconds:.1f} s"
    return Row(entry.name, entry.used, text + ": did not count" * (entry.name in lesson.unused))


def _number(text: str | None, digits: int = 3) -> float | None:
    try:
        return round(float(text or ""), digits)
    except ValueError:
        return None


def _sentence(text: str) -> str:
    return text and text[0].upper() + text[1:] + "." * (text[-1] not in ".?!")
