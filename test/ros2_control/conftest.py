"""A sourced ROS 2 with ros2_control, and this package built in it by colcon."""

import fcntl
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
BUILD = ROOT / "build" / "colcon"

# Only loopback exists in there, and no process outlives the first.
ISOLATE = [
    *("unshare", "--map-root-user", "--net", "--pid", "--mount-proc", "--fork", "--kill-child"),
    *("sh", "-ec"),
    "ip link set lo up multicast on; ip route add 224.0.0.0/4 dev lo;"
    ' mount -t tmpfs none /dev/shm; exec "$@"',
    "sh",
]


def installed(package):
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    index = "share/ament_index/resource_index/packages"
    return any((Path(prefix) / index / package).exists() for prefix in prefixes)


def colcon(folder, *packages):
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # Each of pytest's workers comes here.
        build = subprocess.run(
            [
                *("colcon", "--log-base", folder / "log", "build", "--paths", *packages),
                *("--build-base", folder / "build", "--install-base", folder / "install"),
                *("--executor", "sequential", "--cmake-args", "-DPOE_CONTROL_WERROR=ON"),
                f"-DPython3_EXECUTABLE={sys.executable}",
            ],
            capture_output=True,
            text=True,
            env=os.environ | {"MAKEFLAGS": "-j2"},
        )
    assert build.returncode == 0, build.stdout + build.stderr


@pytest.fixture(scope="session")
def need():
    def need(*packages):
        if missing := [package for package in packages if not installed(package)]:
            pytest.skip(f"no sourced ROS 2 installation has {', '.join(missing)}")

    return need


@pytest.fixture(scope="session")
def workspace(need):
    """The environment in which this checkout and the rig are installed."""
    need("controller_manager", "robot_state_publisher")
    if not shutil.which("colcon"):
        pytest.skip("colcon is not installed")
    colcon(BUILD, ROOT, HERE / "rig")
    sourced = subprocess.check_output(
        ["bash", "-c", '. "$0" && env -0', BUILD / "install" / "local_setup.bash"], text=True
    )
    return dict(entry.split("=", 1) for entry in sourced.split("\0") if entry)


@pytest.fixture(scope="session")
def isolated(workspace, tmp_path_factory):
    """Runs a command in the workspace, cut off from every network, in a folder of its own."""
    probe = subprocess.run([*ISOLATE, "true"], capture_output=True, text=True)
    if probe.returncode != 0:
        pytest.skip(f"cannot make a network namespace: {probe.stderr.strip()}")

    def isolated(*command, folder=None, timeout=1200):
        folder = folder or tmp_path_factory.mktemp("isolated")
        environment = workspace | {
            "PYTHONPATH": f"{workspace['PYTHONPATH']}{os.pathsep}{HERE.parent}",
            "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
            "ROS_DOMAIN_ID": "57",
            "ROS_HOME": str(folder / "ros"),
            "GZ_HOMEDIR": str(folder),
            "GZ_IP": "127.0.0.1",
        }
        return subprocess.run(
            [*ISOLATE, *command],
            cwd=folder,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=timeout,
        )

    return isolated


@pytest.fixture(scope="session")
def session(isolated, tmp_path_factory):
    """Runs a function of sessions.py in isolation, and gives what it measured."""

    def session(name, *arguments):
        folder = tmp_path_factory.mktemp(name)
        module = "ros2_control.sessions"
        run = isolated(sys.executable, "-m", module, name, *arguments, folder=folder)
        assert run.returncode == 0, run.stdout
        measured = json.loads((folder / "measured.json").read_text())
        print(name, *arguments, json.dumps(measured))
        return measured | {"log": run.stdout}

    return session
