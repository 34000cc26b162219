"""One tick of the torque law, with all guards on, beside bare pinocchio.

Bare pinocchio is forward kinematics, one frame Jacobian and nonlinear effects. The law's mean
includes the ticks that take on new gains, which come every 10 ms.
Run it after `make build`.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from poe_control.testing import law_cases

BUILD = Path(__file__).resolve().parents[1] / "build/make"


def measure(guides):
    with tempfile.TemporaryDirectory() as folder:
        law_cases.write(Path(folder), guides)
        output = subprocess.run([BUILD / "law_tick", folder], check=True, stdout=subprocess.PIPE)
    for line in output.stdout.decode().splitlines():
        name, *figures = line.split()
        mean, tail, bare = map(float, figures)
        name = name.replace("_", " ")
        print(f"| {name} | {mean:.2f} | {tail:.1f} | {bare:.2f} | {mean / bare:.2f} |")


def main():
    cmake = Path(sys.executable).with_name("cmake")
    subprocess.run([cmake, "--build", BUILD, "--target", "law_tick"], check=True, stdout=sys.stderr)
    print("| Guide | Law, mean (µs) | p99.9 (µs) | Bare pinocchio (µs) | Ratio |")
    print("|---|---|---|---|---|")
    for guides in law_cases.benchmark_guides():
        measure(guides)


if __name__ == "__main__":
    main()
