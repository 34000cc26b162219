"""package.xml and pyproject.toml describe one package."""

import re
import xml.etree.ElementTree as ET
from pathlib import Path

import pytest

import poe_control

ROOT = Path(__file__).resolve().parents[2]

# Where rosdep's key is not `python3-NAME`. It has none for msgspec.
KEYS = {
    "msgspec": None,
    "pin": "pinocchio",
    "pyyaml": "python3-yaml",
    "rosbags": "python3-rosbags-pip",
    "torch": "python3-pytorch-pip",
    "xacro": "xacro",
}


def test_rosdep_installs_what_pip_does():
    tomllib = pytest.importorskip("tomllib")
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    manifest = ET.parse(ROOT / "package.xml").getroot()
    assert manifest.findtext("version") == poe_control.__version__

    names = [re.match(r"[\w-]+", entry).group() for entry in project["dependencies"]]
    wanted = {KEYS.get(name, f"python3-{name}") for name in names} - {None}
    assert wanted <= {entry.text for entry in manifest if entry.tag in ("depend", "exec_depend")}
