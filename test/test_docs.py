"""The Python in the manual runs as it is written."""

import re
from pathlib import Path

import numpy as np
import pytest

from poe_control.testing.showing import Hand, show

ROOT = Path(__file__).parents[1]


def script(page):
    """A block that needs running nodes is marked `py`, and left out."""
    return "".join(re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL))


def test_the_script_in_the_readme_finds_the_tip_and_projects_onto_its_point(panda):
    text, found = script("README.md"), {}
    assert text == (ROOT / "examples/readme.py").read_text()  # `make lint` runs mypy on that.
    assert len(text.splitlines()) <= 20
    exec(text, found)
    offset = found["guide"].situation().expert("tip").transform.offset
    assert offset == pytest.approx([0.02, 0, 0.1], abs=0.002)
    before, after = Hand(panda, offset).positions([found["q"], found["nearest"]]) - [0.5, 0, 0.2]
    assert np.linalg.norm(after) < 0.002 < 0.02 < np.linalg.norm(before)


def test_the_python_page_runs(panda, tmp_path, monkeypatch):
    shown, found = show(panda, ["point"], np.random.default_rng(0), count=15, tool=True), {}
    monkeypatch.chdir(tmp_path)
    np.savetxt("poses.csv", shown.poses, delimiter=",")
    exec(script("docs/python.md"), found)
    tip = Hand(panda, shown.offset).pose(found["elsewhere"])[0]
    assert tip == pytest.approx([0.5, 0.1, 0.3], abs=0.005)
