import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from poe_control import InputError
from poe_control.learning.evidence import gather
from poe_control.learning.thinning import distinct, thin

POSES = np.array([0, 0, 0, -2, 0, 2, 0]) + 0.1 * np.eye(7)


def motion(phase):
    return np.sin(np.outer(phase, np.arange(1, 8)))


@given(st.integers(0, 2**32), st.integers(0, 20000))
def test_a_pause_is_not_evidence(seed, pause):
    rng = np.random.default_rng(seed)
    phase = np.linspace(0, 0.5, 2000)
    paused = motion(np.sort(np.append(phase, np.full(pause, rng.uniform(0, 0.5)))))
    kept = thin(paused + rng.normal(0, 1e-4, paused.shape))
    assert abs(len(kept) - len(thin(motion(phase)))) <= 2


def test_a_long_recording_gives_no_more_work_than_a_short_one():
    assert len(thin(motion(np.linspace(0, 60, 600_000)))) == len(
        thin(motion(np.linspace(0, 6, 60_000)))
    )


def test_separate_poses_are_all_kept_but_for_one_captured_twice():
    poses = np.random.default_rng(0).normal(0, 0.01, (500, 7))
    assert list(distinct(np.insert(poses, 4, poses[3], 0))) == [0, 1, 2, 3, *range(5, 501)]


@pytest.mark.parametrize(
    ("demos", "message"),
    [
        ([], "no demonstrations"),
        ([POSES[:2]], "too few poses: 2"),
        ([np.eye(6)], r"has shape \(6, 6\), and needs \(poses, 7\)"),
        ([np.full((9, 7), np.nan)], "NaN"),
        ([POSES[[0] * 9]], "never moved"),
        ([np.degrees(POSES)], r"joint1 is 5.73 at index \[0, 0\], outside its limits"),
    ],
)
def test_what_cannot_be_learned_from_is_refused(panda, demos, message):
    with pytest.raises(InputError, match=message):
        gather(demos, panda, separate=False)


def test_arrays_can_be_in_degrees(panda):
    (evidence,) = gather([np.degrees(POSES)], panda, separate=False, degrees=True)
    assert np.allclose(evidence.poses, POSES)
