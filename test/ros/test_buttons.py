"""What counts as a press, and the Pilot's connection to Desk."""

import logging
import time
from contextlib import contextmanager
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from ros.desk import PASSWORD, USER, Desk
from ros.rig import TIMEOUT

from poe_control import InputError
from poe_control.ros.buttons import desk as client
from poe_control.ros.buttons.mapping import Presses, load_buttons
from poe_control.ros.buttons.stillness import Stillness


def until(condition):
    deadline = time.monotonic() + TIMEOUT
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


@given(st.lists(st.booleans()))
def test_a_button_acts_once_for_each_press_however_often_it_repeats(reports):
    done = []
    presses = Presses({"a": "capture"}, done.append)
    for down in reports:
        presses.update("a", down)
        presses.update("unmapped", down)
    assert len(done) == sum(now and not before for before, now in pairwise([False, *reports]))


@pytest.mark.parametrize(
    ("button", "seconds", "while_down", "in_all"),
    [
        ("circle", 0.9, [], ["record"]),
        ("circle", 5, ["gripper"], ["gripper"]),
        ("check", 5, ["learn"], ["learn"]),
        ("cross", 0.1, ["float"], ["float"]),
        ("cross", 5, ["float", "undo"], ["float", "undo"]),
    ],
)
def test_a_tap_and_a_hold_differ_and_floating_never_waits(button, seconds, while_down, in_all):
    done, now = [], 0.0
    presses = Presses(load_buttons().pilot, done.append, lambda: now)
    for now in np.arange(0, seconds, 0.05):  # noqa: B007
        presses.update(button, True)
        presses.poll()
    assert done == while_down
    presses.update(button, False)
    assert done == in_all


def test_a_mapping_replaces_only_its_own_sections(tmp_path):
    (tmp_path / "b.yaml").write_text("keys: {B: record, Hold  PageDown: learn}\njoy:")
    buttons = load_buttons(tmp_path / "b.yaml")
    assert buttons.keys == {"b": "record", "hold pagedown": "learn"}
    assert buttons.joy == {} and buttons.pilot == load_buttons().pilot


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("pilot: {circel: record}", "Did you mean 'circle'"),
        ("pilot: {circle: recrod}", "Did you mean 'record'"),
        ("pilot: {circle: [record]}", "unknown action"),
        ("joy: {A: record}", "an index"),
        ("pedal: {a: record}", "unknown section"),
        ("keys: [a]", "button: action"),
        ("[a]", "sections"),
    ],
)
def test_a_mistake_in_a_mapping_is_named(tmp_path, text, said):
    (tmp_path / "b.yaml").write_text(text)
    with pytest.raises(InputError, match=f"b.yaml: .*{said}"):
        load_buttons(tmp_path / "b.yaml")


def test_each_new_pose_is_captured_once_and_a_trembling_or_creeping_arm_never():
    times = np.arange(0, 30, 1 / 30)
    # At rest, to a pose, a slow drift, a second pose, and a nudge that is no new pose.
    angle = np.interp(times, [3, 4, 8, 18, 24, 25], [0, 0.3, 0.3, 0.6, 0.6, 0.62])
    q = angle[:, None] + np.random.default_rng(0).normal(0, 0.0005, (len(times), 7))
    stillness = Stillness(1.0)
    captured = [t for t, pose in zip(times, q, strict=True) if stillness.update(t, pose)]
    np.testing.assert_allclose(captured, [5, 19], atol=0.35)


@pytest.fixture
def password(tmp_path, monkeypatch):
    monkeypatch.setattr(client, "_RETRY", 0.05)
    (tmp_path / "password").write_text(PASSWORD + "\r\n", encoding="utf-8-sig")
    return tmp_path / "password"


@contextmanager
def listening(address, password):
    done = []
    presses = Presses({"circle": "record", "check": "go"}, done.append)
    pilot = client.Pilot(address, USER, str(password), presses)
    pilot.start()
    try:
        yield pilot, done
    finally:
        pilot.close()


@pytest.mark.parametrize("login", ["token", "basic"])
def test_the_pilot_logs_in_and_comes_back(login, password, caplog):
    caplog.set_level(logging.DEBUG)
    with Desk(login, held=["check"]) as desk, listening(desk.address, password) as (pilot, done):
        until(lambda: desk.listener)
        for event in ("not JSON", "[1]", *[{"circle": True}] * 3, {"circle": False}):
            desk.send(event)
        desk.press("circle")
        until(lambda: len(done) >= 2)
        assert done == ["record", "record"] and not pilot.trouble

        desk.drop()
        until(lambda: desk.connections == 2)
        desk.__exit__()
        until(lambda: f"Desk at {desk.address} is unreachable" in pilot.trouble)
        with Desk(login, port=desk.server_port) as restarted:
            until(lambda: restarted.listener)
            restarted.press("check")
            until(lambda: done[2:] == ["go"])
    assert "authorization" not in caplog.text.lower()


@pytest.mark.parametrize("login", ["token", "basic"])
def test_a_wrong_password_is_said_and_can_be_corrected(login, password):
    password.write_text("not the one")
    with Desk(login) as desk, listening(desk.address, password) as (pilot, _):
        until(lambda: "refuses the login of 'teacher'" in pilot.trouble)
        assert "not the one" not in pilot.trouble and not desk.connections
        password.write_text(PASSWORD, encoding="utf-8")
        until(lambda: not pilot.trouble)


def test_the_password_comes_from_a_file_or_the_environment(password, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.delenv(client.PASSWORD_VARIABLE, raising=False)
    with pytest.raises(InputError, match=client.PASSWORD_VARIABLE):
        client.read_password("")
    monkeypatch.setenv(client.PASSWORD_VARIABLE, "another")
    assert client.read_password("") == "another"
    assert client.read_password(str(password)) == PASSWORD
    with pytest.raises(InputError) as refused:
        client.read_password("hunter2")
    assert "hunter2" not in str(refused.value)
