import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from poe_control import InputError
from poe_control.demos import limits

NAMES = [f"panda_joint{i}" for i in range(1, 8)]
SHUFFLE = [3, 0, 6, 1, 5, 2, 4]
TIMES = np.arange(12) / 4


def join(cells, delimiter=","):
    return delimiter.join(map(str, cells))


def table(header, rows, delimiter=","):
    return "".join(join(row, delimiter) + "\n" for row in [*([header] if header else []), *rows])


def timed(rows, times=TIMES):
    return [[time, *row] for time, row in zip(times.tolist(), rows, strict=True)]


@pytest.fixture
def save(tmp_path):
    def save(text, name="poses.csv"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return save


def rostopic(q):
    names = [NAMES[i] for i in SHUFFLE]
    fields = [f"field.{key}{i}" for key in ("name", "position", "velocity") for i in range(7)]
    rows = []
    for time, pose in zip(TIMES, q, strict=True):
        stamp = [1_700_000_000_000_000_000 + int(1e9 * time), 5, 0, ""]
        rows.append([*stamp, *names, *pose[SHUFFLE], *[0.0] * 7])
        rows.append([*stamp, "panda_finger_joint1", "panda_finger_joint2", 0.04, 0.04])
    stamps = ["%time", "field.header.seq", "field.header.stamp", "field.header.frame_id"]
    return table(stamps + fields, rows)


def plotjuggler(q):
    series = [f"/joint_states/{n}/{k}" for n in sorted(NAMES)[::-1] for k in ("effort", "position")]
    rows = []
    for time, pose in zip(TIMES, q, strict=True):
        rows.append([1.7e9 + time, *[x for value in pose[::-1] for x in (0.5, value)], ""])
        rows.append([1.7e9 + time + 0.1, *[""] * 14, 3.0])
    return table(["__time", *series, "/force/data"], rows)


TIMED = {
    "named": lambda q: table(["time", *NAMES], timed(q)),
    "no header": lambda q: table(None, timed(q)),
    "shuffled, in capitals, with fingers": lambda q: table(
        ["Time (ms)", "PANDA_FINGER_JOINT1", *(NAMES[i].upper() for i in SHUFFLE)],
        timed([[0.04, *row[SHUFFLE]] for row in q], 1000 * TIMES)),
    "velocities and commands first": lambda q: table(
        ["t", *(f"{k}{i}" for k in ("dq", "q_d", "q") for i in range(7))],
        timed(np.hstack([q[::-1], q[::-1], q]))),
    "degrees in the header": lambda q: table(
        ["t [s]", *(f"Joint {i} (°)" for i in range(1, 8))], timed(np.degrees(q))),
    "degrees in a row of units": lambda q: table(
        ["time", *NAMES], [["s", *["deg"] * 7], *timed(np.degrees(q))]),
    "spaced, with a commented header": lambda q: "# " + table(
        ["t", *(f"q{i} (deg)" for i in range(7))], timed(np.degrees(q)), "   "),
    "vectors in quotes": lambda q: table(
        ["timestamp", "joint_positions", "joint_velocities", "gripper"],
        timed([[f'"{join([*r, 0.04, 0.04])}"', f'"{join([0.0] * 9)}"', "open"] for r in q])),
    "vectors in bare brackets": lambda q: table(["t", "q"], timed([[r.tolist()] for r in q])),
    "vectors as NumPy wraps them": lambda q: table(
        ["t", "q"], timed([[f'"{np.array2string(r, max_line_width=40)}"'] for r in q])),
    "thousands in the time": lambda q: table(
        ["time", *NAMES], [[f'"{1.7e9 + t:,}"', *r] for t, r in zip(TIMES, q, strict=True)]),
    "dates": lambda q: table(
        ["time", *NAMES],
        [[f"2024-05-01T10:00:{t:06.3f}", *r] for t, r in zip(TIMES, q, strict=True)]),
    "rostopic echo -p": rostopic,
    "ros2 topic echo --csv": lambda q: table(None, [
        [int(t), int(t % 1 * 1e9), "base", *NAMES[::-1], *r[::-1], *[0.0] * 7]
        for t, r in zip(TIMES, q, strict=True)]),
    "PlotJuggler": plotjuggler,
    "PlotJuggler, fingers first": lambda q: table(
        ["__time", *(f"/joint_states/position.{i}" for i in range(9))],
        timed([[0.04, 0.04, *row] for row in q])),
    "names in a cell": lambda q: table(
        ["t", "name", "position"], timed([[f'"{NAMES[::-1]}"', r[::-1].tolist()] for r in q])),
}  # fmt: skip
UNTIMED = {
    "bare": lambda q: table(None, q),
    "no last line break": lambda q: table(None, q).rstrip(),
    "pandas": lambda q: table(["", *range(7)], [[i, *row] for i, row in enumerate(q)]),
    "fingers": lambda q: table(None, [[*row, 0.04, 0.04] for row in q]),
    "a list a line": lambda q: table(None, [[row.tolist()] for row in q]),
    "a delimiter at each end of line": lambda q: table([*NAMES, ""], [[*row, ""] for row in q]),
    "two files joined": lambda q: table(NAMES, q[:5]) + table(NAMES, q[5:]),
    "a padded title": lambda q: "Run 3 of 12,,,,,,\n,,,,,,\n" + table(None, q),
    "labels": lambda q: table(["name", *NAMES], [[f"pose {i}", *row] for i, row in enumerate(q)]),
    "numbered in another language": lambda q: table([f"Achse {i}" for i in SHUFFLE], q[:, SHUFFLE]),
    "Excel's hint": lambda q: "sep=;\n" + table(NAMES, q, ";"),
    "typeset minus signs": lambda q: table(NAMES, q).replace("-", "−"),
    "remarks on some rows": lambda q: table([*NAMES, "remark"], [[*q[0], "start"], *q[1:]]),
}


@pytest.mark.parametrize("form", [*TIMED, *UNTIMED])
def test_each_way_of_writing_a_table_gives_the_same_poses(form, poses, read, save):
    recording = read(save((TIMED | UNTIMED)[form](poses)))
    assert np.allclose(recording.positions, poses, rtol=0, atol=1e-9)
    if form in TIMED:
        assert np.allclose(recording.times, TIMES, atol=1e-6)
    else:
        assert recording.times is None


@given(
    delimiter=st.sampled_from([",", ", ", ";", "\t", " ", "   ", "|"]),
    comma=st.booleans(),
    quoted=st.booleans(),
    spelling=st.sampled_from(["{}", "{:.18e}", "{:+.6f}", "{:.6E}"]),
    order=st.none() | st.permutations(range(7)),
    title=st.sampled_from(["", "Épreuve 2, côté gauche\n\n", "# saved 2024-05-01\n"]),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
    count=st.integers(1, 12),
)
def test_any_resaving_gives_the_same_poses(
    delimiter, comma, quoted, spelling, order, title, newline, encoding, count, poses, read,
    tmp_path_factory,
):  # fmt: skip
    point = "," if comma and (quoted or "," not in delimiter) else "."
    chosen = poses[:count, order or slice(None)]
    rows = [[spelling.format(value).replace(".", point) for value in row] for row in chosen]
    rows = [[NAMES[i] for i in order], *rows] if order else rows
    text = title + table(
        None, [[f'"{c}"' if quoted else c for c in row] for row in rows], delimiter
    )
    path = tmp_path_factory.mktemp("resaved") / "poses.csv"
    path.write_bytes(text.replace("\n", newline).encode(encoding))
    assert np.allclose(read(path).positions, poses[:count], rtol=0, atol=1e-6)


@pytest.mark.parametrize("spelling", ["{:.10g}", "{:.9e}"])
def test_a_recording_cut_anywhere_gives_its_whole_poses_and_no_wrong_one(
    spelling, poses, read, save
):
    rows = [[spelling.format(value) for value in row] for row in timed(poses)]
    text = table(["time", *NAMES], rows[:3])
    for end in range(text.index("\n", text.index("\n") + 1) + 1, len(text) + 1):
        found = read(save(text[:end] + "\0" * (end % 2))).positions
        assert len(found) >= text[:end].count("\n") - 1
        assert np.allclose(found, poses[: len(found)], rtol=0, atol=1e-4)


def test_a_last_line_typed_with_fewer_digits_is_not_taken_for_cut(poses, read, save):
    assert len(read(save(table(NAMES, poses) + "0,-0.785,0,-2.356,0,1.571,0.785")).positions) == 13


def test_a_pose_is_named_by_its_line(poses, read, save):
    recording = read(save("My poses\n\n" + table(NAMES, poses).replace("\n", "\n\n")))
    assert recording.place(1) == "poses.csv, line 7"


def spoiled(q, cell):
    rows = q.tolist()
    rows[4][2] = cell
    return table(NAMES, rows)


BAD = {
    "line 6, column 2 (panda_joint3): panda_joint3 is NaN": lambda q: spoiled(q, "nan"),
    "panda_joint3 is infinite": lambda q: spoiled(q, "1e999"),
    "line 6, column 2 (panda_joint3): '0.1x' is not a number": lambda q: spoiled(q, "0.1x"),
    "line 6, column 2 (panda_joint3): the cell is empty": lambda q: spoiled(q, ""),
    "line 6: has 8 columns, and the others have 7": lambda q: spoiled(q, "0,5"),
    "line 6, column 2 (panda_joint3): panda_joint3 is 3.1 rad, well": lambda q: spoiled(q, 3.1),
    "line 1, column 3: panda_joint3 is NaN": lambda q: table(
        None, timed(np.where(np.arange(7) == 2, np.nan, q))),
    "line 1: has 6 columns": lambda q: table(None, [q[0, :6], *q[1:]]),
    "line 13, column 0: '#N/A' is not": lambda q: table(None, [*q, ["#N/A"] * 7]),
    "has 6 columns that can be joint positions": lambda q: table(None, q[:, :6]),
    "has no column for panda_joint7": lambda q: table([*NAMES[:6], "panda_jiont7"], q),
    "name the same joint": lambda q: table([*NAMES, NAMES[0]], np.c_[q, q[:, 0]]),
    "the header names 7 columns": lambda q: table(NAMES[::-1], timed(q)),
    "look like degrees": lambda q: table(None, np.degrees(q)),
    "they look like degrees": lambda q: table(None, timed(np.degrees(q))),
    "look like radians": lambda q: table([f"{name} [deg]" for name in NAMES], q),
    "perhaps 0-6 or 7-13": lambda q: table(None, np.hstack([q, q[::-1]])),
    "--columns 0-6 for left_panda_joint1, … or --columns 7-13": lambda q: table(
        [f"{side}_{name}" for side in ("left", "right") for name in NAMES], np.hstack([q, q])),
    "are not the 7 of panda": lambda q: table([f"fr3_joint{i}" for i in range(1, 8)], q),
    "Cartesian poses": lambda q: table(["x", "y", "z", "qx", "qy", "qz", "qw"], q),
    "has 0 columns that can be": lambda q: table([f"tau{i}" for i in range(7)], q),
    "transpose it": lambda q: table(None, q[:5].T),
    "'Mean' is not a time": lambda q: table(["t", *NAMES], [*timed(q), ["Mean", *q.mean(0)]]),
    "holds no poses": lambda q: table(NAMES, []),
    "is empty": lambda q: "",
    "more than 1,000,000 characters": lambda q: "1," * 600_000,
    "more than 10,000 columns": lambda q: "0.5," * 20_000,
}  # fmt: skip


@pytest.mark.parametrize("words", BAD)
def test_what_cannot_be_read_for_certain_is_refused_with_the_cause(words, poses, refusal, save):
    assert words in refusal(save(BAD[words](poses)))


@given(st.data())
def test_damage_gives_poses_in_range_or_a_message(panda, poses, read, tmp_path_factory, data):
    content = bytearray(data.draw(st.sampled_from([*TIMED.values()]))(poses).encode())
    for _ in range(data.draw(st.integers(1, 4))):
        at = data.draw(st.integers(0, len(content)))
        content[at : at + data.draw(st.integers(0, 30))] = data.draw(st.binary(max_size=3))
    path = tmp_path_factory.mktemp("damaged") / "poses.csv"
    path.write_bytes(content)
    try:
        found = read(path).positions
    except InputError as error:
        assert str(error).startswith(str(path))
    else:
        assert np.abs(found - np.clip(found, panda.lower, panda.upper)).max() <= 0.05


@pytest.mark.parametrize("delimiter", [",", ", ", "\t", "  ", "|"])
def test_too_many_rows_are_refused_before_any_is_read(delimiter, poses, save, refusal, monkeypatch):
    rows = timed(poses)
    rows[1][-1] = "spoiled"
    monkeypatch.setattr(limits, "MAX_POSES", len(rows) - 1)
    assert "more than 11 poses" in refusal(save(table(["time", *NAMES], rows, delimiter)))


def test_lines_that_are_no_poses_do_not_count_towards_the_limit(poses, save, read, monkeypatch):
    header, rows = ["time", *NAMES, "grip"], []
    for row in timed(poses):
        rows += [[*row, ""], [], ["# 1", *row], [row[0], *[""] * 7, 0.02]]
    monkeypatch.setattr(limits, "MAX_POSES", len(poses))
    recording = read(save(table(header, rows) + "3.0,0.1,0."))
    assert np.array_equal(recording.positions, poses)
