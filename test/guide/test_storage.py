import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from poe_control import InputError, explain, load_guide, save_guide, simulate
from poe_control.control.loop import GuideLoop
from poe_control.learning.task import load_task
from poe_control.sim.arm import SimulatedArm
from poe_control.sim.lockstep import Lockstep

# Files as each released format wrote them. Never edit these: every later release must open them.
STORED = Path(__file__).with_name("stored")
GUIDE = STORED / "guide_1.json"


def test_a_stored_guide_opens_whole(tmp_path):
    guide = load_guide(GUIDE)
    save_guide(guide, tmp_path / "again.json")
    expected = json.loads(GUIDE.read_text()) | {"format_version": 2}
    for situation in expected["situations"]:
        situation |= {"fixtures": [], "takes": []}
    assert json.loads((tmp_path / "again.json").read_text()) == expected
    experts = guide.situation().experts
    assert len({part.type for e in experts for part in e.transform.parts()}) == 16
    assert all(expert.name in str(explain(guide).to_json()) for expert in experts)


def test_a_guide_stored_with_the_narrower_ranges_of_the_fr3_holds_on_the_present_one(fr3):
    guide = load_guide(STORED / "guide_1_fr3.json")
    assert guide.robot.upper[0] < fr3.upper[0]
    (loop := GuideLoop(guide)).enable()
    rig = Lockstep(loop, SimulatedArm(fr3, start=loop.start))
    rig.run(0.5)
    for run in rig.run(1.0, [0, 0, -10]), simulate(guide, seconds=2, push=[0, 0, -10]):
        assert 0.001 < np.ptp(run.tool_positions[:, 2]) < 0.015


def test_a_stored_guide_with_fixtures_opens_whole(tmp_path):
    guide = load_guide(stored := STORED / "guide_2.json")
    save_guide(guide, tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == json.loads(stored.read_text())
    found = [fixture.experts for each in guide.situations for fixture in each.fixtures]
    assert found == [["hinge"], ["plane", "axis"], ["path"]]
    assert "hinge" in str(explain(guide))


def test_a_stored_task_opens_whole():
    task = load_task(STORED / "task_1.yaml")
    assert [expert.name for expert in task.experts] == [e["name"] for e in task.document["experts"]]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_an_editors_encoding_changes_nothing(tmp_path, encoding):
    (path := tmp_path / "guide.json").write_text(GUIDE.read_text("utf-8"), encoding)
    assert load_guide(path) == load_guide(GUIDE)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda g: g.update(format_version=3), "format version 3.*Upgrade"),
        (lambda g: g.pop("robot"), "missing required field `robot`"),
        (lambda g: g["robot"]["lower"].pop(), "`lower` needs 6 values"),
        (lambda g: g["situations"].append(g["situations"][0]), "two situations are named '1'"),
        (lambda g: g["robot"].update(urdf="<robot"), "`urdf` is not"),
        (lambda g: g["robot"]["joints"].__setitem__(0, "other"), "`urdf` has other joints"),
        (
            lambda g: g["situations"][0]["experts"][0]["transform"].update(frame="x"),
            "unknown frame",
        ),
        (
            lambda g: g["situations"][0]["experts"][0]["distribution"]["mean"].pop(),
            "`mean` must have 3",
        ),
        (
            lambda g: g["situations"][0]["experts"][0]["distribution"]["covariance"][0].__setitem__(
                0, -1
            ),
            "definite",
        ),
    ],
)
def test_a_damaged_guide_is_refused_with_the_cause(tmp_path, change, message):
    content = json.loads(GUIDE.read_text())
    change(content)
    (path := tmp_path / "guide.json").write_text(json.dumps(content))
    with pytest.raises(InputError, match=f"guide.json.*{message}"):
        load_guide(path)


def test_a_guide_that_would_not_load_does_not_replace_one_that_does(tmp_path):
    guide = load_guide(GUIDE)
    save_guide(guide, path := tmp_path / "guide.json")
    diverged = replace(guide, training=replace(guide.training, gain=[float("nan")]))
    with pytest.raises(InputError, match=r"not written.*training\.gain"):
        save_guide(diverged, path)
    assert load_guide(path) == guide


@given(st.floats(0, 1), st.binary(max_size=3))
def test_a_cut_guide_is_always_refused_clearly(tmp_path_factory, share, junk):
    content, path = GUIDE.read_bytes(), tmp_path_factory.getbasetemp() / "cut.json"
    path.write_bytes(content[: int(share * (len(content) - 9))] + junk)
    with pytest.raises(InputError, match="damaged"):
        load_guide(path)
