from pathlib import Path

import msgspec
import pytest

from poe_control.control.settings import LawSettings, LqtSettings
from poe_control.ros.buttons.node import ButtonsParameters
from poe_control.ros.guide_node import GuideParameters
from poe_control.ros.page.node import PageParameters
from poe_control.ros.parameters import OF_ANY_NODE, told_settings
from poe_control.ros.sim_node import SimParameters
from poe_control.ros.teach_node import TeachParameters

NODES = {
    "teach": TeachParameters,
    "guide": GuideParameters,
    "sim": SimParameters,
    "buttons": ButtonsParameters,
    "page": PageParameters,
}


def rows(node):
    for field in msgspec.structs.fields(NODES[node]):
        default = f"`{field.default}`" if field.default != "" else ""
        yield f"| {node} | `{field.name}` | {default} | {field.type.__metadata__[0].description} |"


@pytest.mark.parametrize("node", NODES)
def test_the_manual_lists_the_parameters_as_declared(node):
    manual = (Path(__file__).parents[2] / "docs/ros.md").read_text().splitlines()
    assert [line for line in manual if line.startswith(f"| {node} | `")] == list(rows(node))


def test_each_node_knows_the_names_of_the_others():
    kinds = (*NODES.values(), LawSettings, LqtSettings)
    declared = {name for kind in kinds for name in kind.__struct_fields__}
    assert set(OF_ANY_NODE) == declared | set(told_settings(LawSettings()))


def test_parameters_for_other_nodes_are_named_and_stop_nothing(rig, tmp_path, capfd):
    shared = "use_sim_time: true, rotor_inertia: false, max_force: 20, seed: 1, robot_ip: none"
    (tmp_path / "all.yaml").write_text(f"/**: {{ros__parameters: {{{shared}}}}}")
    rig.ros_arguments += ["--params-file", str(tmp_path / "all.yaml")]
    rig.launch("guide")
    rig.until_heard("guide")
    log = capfd.readouterr().err
    assert "'max_force' is left to another node" in log and "'seed' is left" in log
    assert "'robot_ip' is ignored. The guide node has: robot, guide, situation, firmness" in log
    assert "'use_sim_time'" not in log and "'rotor_inertia'" not in log
