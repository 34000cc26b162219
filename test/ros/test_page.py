"""The page's parts, with no browser: its gate, its words, its hand and its meshes."""

import http.client
import json
import socket
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pinocchio
import pytest
import trimesh
import viser
from ros.rig import Controller
from std_msgs.msg import String
from std_srvs.srv import SetBool
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from poe_control import InputError, load_guide
from poe_control.control.settings import LawSettings
from poe_control.guide.geometry.sketch import sketch
from poe_control.ros import topics
from poe_control.ros.client import Report
from poe_control.ros.folder import Entry, Folder
from poe_control.ros.markers import markers
from poe_control.ros.page import hand as hands
from poe_control.ros.page import server as servers
from poe_control.ros.page.gate import TOKEN_VARIABLE, Gate, RefusedError
from poe_control.ros.page.markers import figures_of
from poe_control.ros.page.meshes import looks, urdf_behind
from poe_control.ros.page.panel import Lesson, describe
from poe_control.ros.state_feed import State
from poe_control.sim.arm import SimulatedArm

TOKEN = "a-token-of-22-letters_"


@pytest.fixture(scope="module", params=["", TOKEN], ids=["local", "token"])
def server(request):
    async def panel(connection):
        await connection.send("hello")

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(TOKEN_VARIABLE, request.param)
        server = servers.Server("127.0.0.1", 0, panel)
    url = urlsplit(server.address)
    server.port, server.root, server.token = url.port, url.path, request.param
    yield server
    server.stop()


def get(server, path, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", server.port)
    connection.request("GET", path, headers=headers)
    with connection.getresponse() as response:
        return response.status, response.headers


def open_socket(port, path, origin, host="127.0.0.1"):
    """It always leads to our own server, whatever `host` it names."""
    return connect(
        f"ws://{host}:{port}{path}",
        sock=socket.create_connection(("127.0.0.1", port)),
        origin=origin,
        subprotocols=[f"viser-v{viser.__version__}"],
    )


@pytest.mark.parametrize("name", ["panel", "view"])
def test_only_the_page_itself_may_connect(server, name):
    port, path = server.port, server.root + name
    with open_socket(port, path, f"http://127.0.0.1:{port}") as connection:
        assert connection.recv()
    others = ["http://site.invalid", "http://127.0.0.1", f"http://127.0.0.1:{port}0", "null", None]
    attempts = [(path, origin) for origin in others]
    if server.token:
        wrong = ["/", f"/{TOKEN[:-1]}/", f"/{TOKEN}x/", "/%C3%A9/"]
        attempts += [(root + name, f"http://127.0.0.1:{port}") for root in wrong]
    else:  # A site that has made its own name lead to this computer.
        attempts += [(path, f"http://site.invalid:{port}", "site.invalid")]
    for attempt in attempts:
        with pytest.raises(InvalidStatus, match="403"):
            open_socket(port, *attempt)


def test_files_are_behind_the_same_gate_and_forbid_other_hosts(server):
    for name in ("", "page.js", "view"):
        status, headers = get(server, server.root + name)
        policy = headers["Content-Security-Policy"]
        assert status == 200 and "default-src 'self'" in policy and "frame-ancestors" in policy
        assert get(server, server.root + name, Origin="http://site.invalid")[0] == 403
        assert get(server, f"/{name}", Host="site.invalid")[0] == 403
    for name in ("view?websocket=ws://site.invalid", "../node.py", "static/../gate.py"):
        assert get(server, server.root + name)[0] == 404
    assert server.get_port() == server.port and server.request_share_url() is None


def test_other_hosts_need_a_token(monkeypatch):
    monkeypatch.delenv(TOKEN_VARIABLE, raising=False)
    gate = Gate("0.0.0.0")  # It only judges, and listens nowhere.
    root = urlsplit(gate.address(80)).path
    assert len(root) > 20 and root != urlsplit(Gate("0.0.0.0").address(80)).path
    assert gate.admit(f"{root}panel", ["lab:80"], ["http://lab:80"], upgrade=True) == "panel"
    with pytest.raises(RefusedError, match="token"):
        gate.admit("/panel", ["127.0.0.1"], ["http://127.0.0.1"], upgrade=True)
    monkeypatch.setenv(TOKEN_VARIABLE, "secret")
    with pytest.raises(InputError, match="at least 16 characters"):
        Gate("0.0.0.0")


def test_a_port_that_is_taken_is_named(server):
    with pytest.raises(InputError, match=f"port {server.port}: .*in use"):
        servers.Server("127.0.0.1", server.port, None)


def test_the_node_needs_only_joint_states_and_survives_bad_messages(rig, panda):
    calls = []
    Controller(rig, "joint_states", rate=30)
    rig.serve(SetBool, "arm/gripper", lambda asked: calls.append(asked.data))
    for topic in ("teach/folder", "guide/file", "robot_description"):
        rig.create_publisher(String, topic, topics.LATCHED).publish(String(data="<{"))
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    rig.launch("page", state_topic="joint_states", port=port)

    def reach():
        try:
            return open_socket(port, "/panel", f"http://127.0.0.1:{port}")
        except OSError:
            return None

    def until_offered(step):
        while step not in (panel := json.loads(connection.recv(150))).get("steps", ()):
            pass
        return panel

    with rig.until(reach) as connection:
        rig.until(lambda: until_offered("grasp")["mode"] == "watching")
        assert "guide" not in (panel := until_offered("grasp"))["steps"] and not panel["draggable"]
        for bad in ("", "[]", b"\xff", '{"type": "press", "step": "firmness"}', "[" * 5000):
            connection.send(bad)
        connection.send(json.dumps({"type": "press", "step": "grasp"}))
        until_offered("open")
        for down in (True, True, False):
            connection.send(json.dumps({"type": "key", "key": "h", "down": down}))
        until_offered("grasp")
    assert calls == [True, False]


def panel_for(entries=(), lesson=None, learned=False, **nodes):
    nodes = {"teach": {"mode": "idle"}, "guide": {"mode": "floating"}} | nodes
    reports = {
        name: Report(values.get("level", 0), values.get("message", ""), values, 0.0)
        for name, values in nodes.items()
    }
    folder = Folder(list(entries), learned=learned)
    known = {"arm_trouble": "", "grasping": False, "draggable": False}
    return describe(reports, lambda _: True, folder, lesson or Lesson(), **known)


def test_the_panel_says_what_to_show_next():
    take, pose = (Entry("0001_x.csv", True, 2.0, [[0, 0, 0]] * count) for count in (2, 1))
    assert "three times" in panel_for().advice and not panel_for().steps["learn"]
    assert "2 more times" in panel_for([take]).advice
    assert "14 more poses" in panel_for([pose]).advice
    found = Lesson(["A path."], unused=[take.name])
    assert "Learn" in panel_for([take] * 3, found).advice
    learned = panel_for([take] * 3, found, learned=True)
    assert "Guide twice" in learned.advice and "did not count" in learned.demonstrations[0].text
    nothing = Lesson(["All is free."], ["Record longer takes."], empty=True)
    assert panel_for([take] * 3, nothing, learned=True).advice == "Record longer takes."


def test_faults_are_said_in_words_even_while_recording():
    panel = panel_for(
        teach={"mode": "recording"},
        poe_controller={"mode": "damping", "faults": "stale_gains, new_fault", "level": 2},
        buttons={"level": 1, "message": "Desk refuses the login"},
    )
    assert panel.title == "Stopped" and panel.steps["stop"] and panel.steps["float"]
    assert [(trouble.text.split(".")[0], trouble.grave) for trouble in panel.troubles] == [
        ("The gains do not arrive in time", True),
        ("New fault", True),
        ("Desk refuses the login", False),
    ]


@pytest.mark.parametrize("rotors", [True, False], ids=["MuJoCo", "as in Gazebo"])
@pytest.mark.parametrize(
    ("gesture", "moved", "turned"),
    [("move", [0, 0.1, 0.05], 0), ("level", [-1 / 9, 1 / 9, 0], 0), ("turn", [0, 0, 0], 2 / 3)],
)
def test_the_hand_brings_the_tool_to_the_pointer_though_it_is_late(
    panda, rotors, gesture, moved, turned
):
    arm, pushes = SimulatedArm(panda, LawSettings(rotor_inertia=rotors)), [np.zeros(6)] * 4
    hand = hands.Hand(panda, pushes.append, rotors=rotors)
    start, rotation = arm.tool_position, arm.tool_rotation
    hand.pull(
        hands.Drag(
            1, gesture, start + np.array([0, 0.1, 0.05]), start, start + np.array([1, 0, 0.5])
        )
    )
    for _ in range(200):
        hand.feel(State(arm.time, arm.position, arm.velocity))
        arm.push(*pushes[-5].reshape(2, 3))  # 40 ms old.
        arm.step(10)
    np.testing.assert_allclose(arm.tool_position - start, moved, atol=0.001)
    angle = np.linalg.norm(pinocchio.log3(arm.tool_rotation @ rotation.T))
    assert angle == pytest.approx(turned, abs=0.03)
    assert np.linalg.norm(np.array(pushes)[:, :3], axis=1).max() < 30.001
    hand.let_go(browser=2)
    assert hand.holding
    hand.let_go(browser=1)
    assert not pushes[-1].any()


def test_the_markers_give_back_the_figures_that_they_draw():
    guide = load_guide(Path(__file__).parents[1] / "guide/stored/guide_1.json")
    drawn = sketch(guide.situation(), guide.robot)
    read = list(figures_of(markers(guide.situation(), guide.robot, enabled=True)))
    assert len(drawn) > 1 and list(map(type, read)) == list(map(type, drawn))
    for figure, copy in zip(drawn, read, strict=True):
        np.testing.assert_equal(vars(copy), vars(figure) | {"expert": ""})


def test_meshes_are_placed_as_the_urdf_says_and_a_missing_one_leaves_the_plain_shape(
    panda, tmp_path, monkeypatch
):
    (tmp_path / "share/parts").mkdir(parents=True)
    trimesh.creation.box([100, 200, 300]).export(tmp_path / "share/parts/in mm.stl")
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path))
    (tmp_path / "arm.yaml").write_text("urdf: arm.urdf")
    (tmp_path / "arm.urdf").write_text("""<robot>
      <link name="panda_link1">
        <visual><geometry><mesh filename="gone.dae"/></geometry></visual></link>
      <joint><parent link="panda_hand"/><child link="tool"/><origin rpy="0 0 1.5707963"/></joint>
      <link name="tool"><visual><origin xyz="1 0 0"/><geometry>
        <mesh filename="package://parts/in mm.stl" scale="0.001 0.001 0.001"/>
      </geometry></visual></link></robot>""")
    warnings = []
    found = looks(panda, *urdf_behind(tmp_path / "arm.yaml"), warnings.append)
    ((mesh, _),) = found["panda_hand"]
    np.testing.assert_allclose(mesh.bounds, [[-0.1, 0.95, -0.15], [0.1, 1.05, 0.15]], atol=1e-6)
    assert found["panda_link1"] and "gone.dae: it is not installed" in warnings[0]


def test_a_franka_gets_the_meshes_of_franka_description(panda, tmp_path, monkeypatch):
    folder = tmp_path / "share/franka_description/meshes/robot_arms/fer/visual"
    folder.mkdir(parents=True)
    trimesh.creation.box([3, 3, 3]).export(folder / "link2.dae")
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path))
    ((mesh, _),) = looks(panda, None, tmp_path, pytest.fail)["panda_link2"]
    np.testing.assert_allclose(mesh.extents, 3)
