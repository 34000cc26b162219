"""package.xml, pyproject.toml, CMake and docs/install.md describe one package."""

import os
import re
import shutil
import subprocess
import sys
import xml.etree.ElementTree as ET
from pathlib import Path

import pytest

import poe_control

ROOT = Path(__file__).resolve().parents[2]
MANIFEST = ET.parse(ROOT / "package.xml").getroot()

# Where rosdep's key is not `python3-NAME`.
KEYS = {"pin": "pinocchio", "pyyaml": "python3-yaml", "xacro": "xacro"}


def test_rosdep_and_the_install_page_give_what_pip_does():
    tomllib = pytest.importorskip("tomllib")
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert MANIFEST.findtext("version") == poe_control.__version__

    keys = {entry.text for entry in MANIFEST if entry.tag.endswith("depend")}
    assert not [key for key in keys if key.endswith("-pip")], "rosdep would run pip as root"
    page = (ROOT / "docs/install.md").read_text().replace("\\\n", "")
    installed = " ".join(re.findall(r"pip install (.*)", page))
    extras = project["optional-dependencies"]
    for entry in (*project["dependencies"], *extras["web"], *extras["pilot"]):
        name = re.match(r"[\w-]+", entry).group()
        assert KEYS.get(name, f"python3-{name}") in keys or entry in installed


def test_the_controller_alone_needs_no_python_and_no_gazebo():
    always = [e.text for e in MANIFEST if e.tag.endswith("depend") and not e.get("condition")]
    assert {"controller_interface", "pinocchio", "ros2controlcli"} <= set(always)
    assert not [key for key in always if re.search("py|gz|rviz", key)]


def test_a_launch_file_needs_only_the_standard_library_until_it_has_found_the_environment():
    for file in (ROOT / "launch").glob("*.py"):
        modules = re.findall(r"^from (poe_control\S*) import", file.read_text(), re.MULTILINE)
        early = modules[: modules.index("poe_control.ros.bringup") + 1]
        assert "poe_control" not in early
        subprocess.run(
            [sys.executable, "-S", "-c", f"import {','.join(early)}"], cwd=ROOT, check=True
        )


def test_building_again_notices_that_gazebo_was_installed(tmp_path):
    if not shutil.which("cmake"):
        pytest.skip("cmake is not installed")
    (tmp_path / "CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.22)\nproject(probe NONE)\n"
        f'include("{ROOT}/cmake/gazebo.cmake")'
    )
    prefix = tmp_path / "ros"
    environment = os.environ | dict.fromkeys(
        ("AMENT_PREFIX_PATH", "CMAKE_PREFIX_PATH"), str(prefix)
    )

    def cmake(*arguments):
        command = ["cmake", *arguments]
        return subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )

    only_here = f"-DCMAKE_FIND_ROOT_PATH={tmp_path}", "-DCMAKE_FIND_ROOT_PATH_MODE_PACKAGE=ONLY"
    assert cmake("-B", "build", *only_here).returncode == cmake("--build", "build").returncode == 0
    config = prefix / "share/gz_sim_vendor/cmake/gz_sim_vendorConfig.cmake"
    config.parent.mkdir(parents=True)
    config.write_text('message(FATAL_ERROR "Gazebo was found")')
    assert "Gazebo was found" in cmake("--build", "build").stderr
