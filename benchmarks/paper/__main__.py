"""Rerun the paper's experiments. Prints Markdown tables and draws their plots."""

import argparse
import logging
from importlib import import_module
from pathlib import Path

import matplotlib

EXPERIMENTS = ("multimodal", "hierarchy", "welding", "end_effector", "correlation")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(EXPERIMENTS))
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--plots", type=Path, default=Path("docs/images"))
    options = parser.parse_args()
    matplotlib.use("agg")
    logging.disable(logging.WARNING)  # The tables count the runs that did not converge.
    for name in options.names or EXPERIMENTS:
        figure = import_module(f"benchmarks.paper.{name}").run(range(options.seeds))
        figure.savefig(options.plots / f"paper_{name}.png", dpi=70)


main()
