"""What the launch files are made of: robot descriptions, drivers, and starting the controller."""

import site
from pathlib import Path

# `ros2 launch` always runs in the system's Python. colcon notes here the packages of the virtual
# environment that it built with, so that they need not be on everyone's PYTHONPATH.
if (_noted := Path(__file__).with_name("site_packages.txt")).is_file():
    site.addsitedir(_noted.read_text().strip())
