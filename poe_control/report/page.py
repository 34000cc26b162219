"""Putting the report together."""

import base64
import hashlib
import math
import re
from dataclasses import dataclass
from functools import partial
from typing import Any

import jinja2
import msgspec
import numpy as np

from poe_control.control.check import Check, check
from poe_control.control.settings import Settings
from poe_control.errors import InputError
from poe_control.files import PathLike, write_bytes
from poe_control.guide.geometry.finding import find_shapes
from poe_control.guide.geometry.paths import Tube
from poe_control.guide.guide import Guide, Situation
from poe_control.guide.storage import load_guide
from poe_control.report import charts
from poe_control.report.explain import explain
from poe_control.report.explanation import SituationExplanation
from poe_control.report.fit import comparisons
from poe_control.report.resting import at_rest
from poe_control.report.scene import scene
from poe_control.report.solids import solids

# Every value is escaped, so that names from users stay text.
_LOADER = jinja2.PackageLoader(__package__)
_TEMPLATES = jinja2.Environment(
    loader=_LOADER,
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
# A number or a position stays on one line, with its unit.
_TEMPLATES.filters["unbroken"] = partial(
    re.compile(r"(?<=[\d)]) (?=mm?\b)|(?<=\d,) ").sub, "\N{NO-BREAK SPACE}"
)


@dataclass(frozen=True)
class _Section:
    """One situation. If it cannot run on the arm, `check` is the reason."""

    words: SituationExplanation
    scene: dict[str, Any]
    strips: dict[str, list[charts.Strip]]
    profiles: dict[str, charts.Profile]
    timeline: charts.Timeline | None
    check: Check | str


def write_report(
    guide: Guide | PathLike, path: PathLike, *, settings: Settings | None = None
) -> None:
    """Write a page that shows a guide, or a guide file, and needs no other file and no network.

    Args:
        settings: Those of control, for which the stiffness is given.
    """
    guide = load_guide(guide)
    explanation = explain(guide)
    sections = [
        _section(guide, situation, words, settings)
        for situation, words in zip(guide.situations, explanation.situations, strict=True)
    ]
    script = "".join(_source(name) for name in ("raster.js", "viewer.js"))
    drawn = {"solids": solids(guide.robot), "scenes": [section.scene for section in sections]}
    training = guide.training
    page = _TEMPLATES.get_template("page.html").render(
        explanation=explanation,
        sections=sections,
        training=training,
        gain=charts.curve(training.gain) if training.gain else None,
        mismatch=charts.curve(training.mismatch) if training.mismatch else None,
        drawn=msgspec.to_builtins(drawn, enc_hook=lambda array: np.round(array, 4).tolist()),
        style=_source("page.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        infinity=math.inf,
    )
    write_bytes(path, page.encode())


def _source(name: str) -> str:
    return _LOADER.get_source(_TEMPLATES, name)[0]


def _section(
    guide: Guide, situation: Situation, words: SituationExplanation, settings: Settings | None
) -> _Section:
    robot = guide.robot
    situation = at_rest(situation, robot)
    shapes = find_shapes(situation, robot)
    try:
        checked: Check | str = check(guide, settings=settings, situation=situation.name)
    except InputError as error:
        checked = str(error)
    strips = {
        expert.name: [charts.strip(each) for each in comparisons(expert, shapes, situation, robot)]
        for expert in situation.experts
    }
    profiles = {shape.expert: charts.profile(shape) for shape in shapes if isinstance(shape, Tube)}
    timeline = charts.timeline(words.takes) if words.takes else None
    return _Section(words, scene(situation, shapes, robot), strips, profiles, timeline, checked)
