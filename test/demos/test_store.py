import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from poe_control import InputError
from poe_control.demos.store import Store


@given(st.lists(st.sampled_from(["pose", "motion", "undo", "restart"]), max_size=12))
def test_no_order_of_calls_loses_or_reorders_a_demonstration(tmp_path_factory, calls):
    folder = tmp_path_factory.mktemp("store")
    store, kept, made = Store(folder, ["a"]), [], []
    for mark, call in enumerate(calls):
        if call == "restart":
            store = Store(folder, ["a"])
        elif call != "undo":
            store.begin(call, 0.0, [mark]).close()
            kept.append(mark)
            made.append(mark)
        elif kept:
            store.set_aside()
            kept.pop()

    def marks(paths):
        return [np.loadtxt(path, delimiter=",", skiprows=1)[1] for path in paths]

    assert marks(store.demonstrations()) == kept
    assert sorted(marks(folder.rglob("*.csv"))) == made


def test_a_file_copied_back_does_not_overwrite_the_one_set_aside(tmp_path):
    store = Store(tmp_path, ["a"])
    path = store.add_pose(0.0, [1.0])
    first = store.set_aside()
    path.write_text("edited")
    assert store.set_aside().read_text() == "edited"
    assert first.read_text() == "time,a\n0.000000,1\n"


def test_undo_leaves_the_users_own_files(tmp_path):
    (tmp_path / "mine.csv").write_text("1,2")
    with pytest.raises(InputError, match="no demonstration"):
        Store(tmp_path, ["a"]).set_aside()


def test_a_folder_that_cannot_be_made_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="file/demos: cannot be written"):
        Store(tmp_path / "file/demos", ["a"]).add_pose(0.0, [1.0])
