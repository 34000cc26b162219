"""When no constraint is found: which came closest, and what to record next."""

import math
from collections.abc import Sequence

from poe_control.guide.wording import amount
from poe_control.learning.discovery.candidates import Candidate, score

_NOUNS = {
    "orientation": "a fixed orientation",
    "axis": "a fixed direction of one axis of the tool",
    "pointing": "pointing at one target",
}


def what_came_closest(tried: Sequence[Candidate], *, joints_held: bool) -> list[str]:
    """Holding a joint may be all that was meant. Then only a likely constraint is mentioned."""
    closest = max(tried, key=lambda candidate: score([candidate]), default=None)
    if joints_held:
        if closest is None or score([closest]) <= 0:
            return []
        return [f"Joints are held, but no constraint on the tool was found. {_why_not(closest)}"]
    if closest is None:
        return ["No constraint was found, because there are too few poses. Capture 15 to 30."]
    return [f"No constraint was found. {_why_not(closest)}"]


def _why_not(closest: Candidate) -> str:
    name, shape = closest.constraint.experts()[-1].name, closest.constraint.shapes[0]
    text = (
        f"The closest was {_NOUNS.get(name, f'a {name}')}, which the poses keep to within "
        f"{amount(math.sqrt(closest.variance), shape.unit)}"
    )
    if not closest.is_tight:
        return (
            f"{text}. At most {amount(closest.limit, shape.unit)} counts as held. Capture the "
            "poses again, and keep more exactly to what should be held. Or name it in a task file."
        )
    if not closest.is_identified:
        return (
            f"{text}. But its {shape.identified_by} is uncertain by "
            f"{amount(closest.uncertainty, 'm')}. Capture poses that lie farther apart."
        )
    return (
        f"{text}. But {len(closest.poses)} poses that vary so little could do that by chance. "
        "Capture more, and vary everything that should stay free."
    )
