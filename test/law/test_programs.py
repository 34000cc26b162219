"""Runs the C++ tests. `make sanitize` points POE_CONTROL_BUILD at its own builds of them."""

import os
import subprocess
from pathlib import Path

import pytest

from poe_control.testing import law_cases

BUILD = Path(__file__).resolve().parents[2] / os.environ.get("POE_CONTROL_BUILD", "build/make")


@pytest.fixture(scope="module")
def run(panda, tmp_path_factory):
    if not (BUILD / "law_fuzz").exists():
        pytest.skip("the C++ tests are built by `make build`")
    folder = tmp_path_factory.mktemp("cases")
    law_cases.write(folder, law_cases.guides(panda))

    def run(program, *arguments):
        result = subprocess.run(
            [BUILD / program, folder, *arguments], capture_output=True, text=True
        )
        assert result.returncode == 0, result.stdout + result.stderr
        print(result.stdout)
        return result.stdout

    return run


def test_a_tick_neither_allocates_nor_locks_while_guides_and_gains_are_replaced(run):
    assert run("law_real_time").endswith(" 0 calls\n")


def test_mutated_messages_neither_crash_the_law_nor_break_its_limits(run):
    rounds = os.environ.get("POE_CONTROL_FUZZ_ROUNDS", "2000")
    assert run("law_fuzz", rounds).startswith(f"{rounds} texts")
