"""Build the C++ modules with the same CMakeLists.txt that colcon uses, less the ROS plugin."""

import os
import subprocess
import sys
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

SOURCE = Path(__file__).resolve().parent


class CMakeBuild(build_ext):
    def run(self) -> None:
        if os.environ.get("POE_CONTROL_SKIP_CMAKE"):  # The Makefile runs CMake itself.
            return
        # PyPI's C++ libraries lie in site-packages, which pip splits up while it builds.
        sites = [Path(entry) for entry in sys.path if entry]
        prefixes = [site / "cmeel.prefix" for site in sites] + sites
        build = Path(self.build_temp).resolve()
        destination = SOURCE if self.inplace else Path(self.build_lib).resolve()
        components = ["python"] if self.inplace else ["python", "python_data"]
        commands = [
            [
                *("cmake", "-S", SOURCE, "-B", build, "-G", "Ninja", "--fresh"),
                "-DPOE_CONTROL_ROS=OFF",
                f"-DPython3_EXECUTABLE={sys.executable}",
                f"-DCMAKE_PREFIX_PATH={';'.join(map(str, prefixes))}",
            ],
            # A file that includes pinocchio takes over 1 GB to compile.
            ["cmake", "--build", build, "-j", os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL", "2")],
            *(
                ["cmake", "--install", build, "--prefix", destination, "--component", component]
                for component in components
            ),
        ]
        for command in commands:
            subprocess.run(command, check=True)


setup(
    ext_modules=[Extension("poe_control._kinematics", sources=[])],
    cmdclass={"build_ext": CMakeBuild},
)
