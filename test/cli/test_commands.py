"""`learn`, `sample` and `cover` as a user calls them."""

import numpy as np
import pytest
import yaml
from click.testing import CliRunner

from poe_control import load_guide
from poe_control.cli.main import main
from poe_control.testing.showing import POSTURE, expert, show


def call(line):
    return CliRunner().invoke(main, line.split(), catch_exceptions=False)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, panda):
    monkeypatch.chdir(tmp_path)
    poses = show(panda, ["plane"], np.random.default_rng(0)).poses
    files = {"poses": poses, "two": poses[:2], "six": poses[:, :6], "nan": poses.copy()}
    files["nan"][4, 2] = np.nan
    for name, values in files.items():
        np.savetxt(f"{name}.csv", values, delimiter=",")
    (tmp_path / "task.yaml").write_text(yaml.safe_dump({"experts": [POSTURE]}))
    (tmp_path / "typo.yaml").write_text(yaml.safe_dump({"expert": [POSTURE]}))
    (tmp_path / "earlier.json").write_text('{"format_version": 1, "robot": {')
    return tmp_path


def test_learn_then_sample_then_cover(folder, panda):
    learned = call("learn poses.csv -o guide.json --save-task found.yaml")
    assert learned.exit_code == 0
    assert "plane" in learned.output
    saved = yaml.safe_load((folder / "found.yaml").read_text())
    assert saved == {"robot": "panda", **load_guide("guide.json").training.task}

    assert call("sample guide.json -n 20 -o samples.csv").exit_code == 0
    assert call("cover guide.json --seconds 2 -o cover.csv --save-guide play.json").exit_code == 0
    for name, header, rows in (
        ("samples", panda.joints, 20),
        ("cover", ["time", *panda.joints], 201),
    ):
        table = np.genfromtxt(f"{name}.csv", delimiter=",", names=True)
        assert (list(table.dtype.names), len(table)) == (header, rows)
    assert load_guide("play.json").situation().experts[0].distribution.duration == 2


def test_learn_takes_a_tool_and_keeps_the_notes_of_reading(folder, panda):
    (folder / "demos/run").mkdir(parents=True)
    poses = np.loadtxt("poses.csv", delimiter=",")
    np.savez("demos/run/a.npz", q_1=poses[:9], q_2=poses[9:], names=panda.joints)
    np.savetxt("demos/run/force.csv", poses)
    line = f"learn {folder}/demos --task task.yaml --tool panda_link5 --method independent -o "
    assert "Note: demos: passed over run/force.csv" in call(line + "guide.json").output
    guide = load_guide("guide.json")
    assert (guide.robot.dof, guide.training.sources) == (5, ["run/a.npz"])
    assert "is also an input" in call(line + "demos/run/a.npz").output


def test_a_saved_task_is_for_the_robot_that_was_used(folder):
    height = expert("height", {"type": "position", "frame": "panda_hand"})
    (folder / "task.yaml").write_text(yaml.safe_dump({"robot": "panda", "experts": [height]}))
    line = "learn poses.csv --task task.yaml --method independent -o g.json --save-task saved.yaml"
    assert call(f"{line} --robot fr3").exit_code == 0
    saved = yaml.safe_load((folder / "saved.yaml").read_text())
    assert (saved["robot"], saved["experts"][0]["transform"]["frame"]) == ("fr3", "fr3_hand")


def test_a_folder_may_take_the_guide_but_keeps_its_recordings(folder):
    (folder / "demos").mkdir()
    recording = (folder / "poses.csv").rename(folder / "demos/poses.csv")
    before, line = recording.read_bytes(), "learn demos --task task.yaml --method independent -o"
    assert "would be lost" in call(f"{line} demos/poses.csv").output
    assert recording.read_bytes() == before
    assert [call(f"{line} demos/guide.json").exit_code for _ in range(2)] == [0, 0]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("learn missing.csv -o earlier.json", "missing.csv"),
        ("learn six.csv -o earlier.json", "6 columns"),
        ("learn nan.csv -o earlier.json", "line 5"),
        ("learn two.csv -o earlier.json", "too few poses"),
        ("learn poses.csv --task typo.yaml -o earlier.json", "Did you mean 'experts'"),
        ("learn poses.csv --robot ur5 -o earlier.json", "unknown robot 'ur5'"),
        ("learn poses.csv -o poses.csv", "would be lost"),
        ("learn poses.csv --task task.yaml -o poses.csv/guide.json", "cannot be written"),
        ("learn poses.csv -o new.json --save-task new.json", "another output"),
        ("sample earlier.json -n 5 -o poses.csv", "damaged"),
        ("sample earlier.json -n 5 -o earlier.json", "would be lost"),
    ],
)
def test_a_mistake_exits_with_2_names_its_cause_and_loses_nothing(folder, line, message):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    result = call(line)
    assert result.exit_code == 2
    assert message in result.output
    assert {path: path.read_bytes() for path in folder.iterdir()} == before
