import runpy
from pathlib import Path

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


def run(name):
    return runpy.run_path(str(EXAMPLES / name))["main"]()


def test_the_waiter_keeps_the_tray_level_and_the_position_gives_way():
    result = run("waiter.py")
    assert result["tilt"] < 2
    assert result["carried"] > 0.4
    assert result["short"] > 0.2


def test_a_hand_follows_a_mixture_and_a_network():
    for result in run("follow_path.py"):
        assert result["laps"] > 0.97
        assert result["stray"] < 0.02
        assert result["step"] < 0.5
