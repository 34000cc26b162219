from pathlib import Path

import msgspec
import pytest

from poe_control.ros.guide_node import GuideParameters
from poe_control.ros.sim_node import SimParameters
from poe_control.ros.teach_node import TeachParameters

NODES = {"teach": TeachParameters, "guide": GuideParameters, "sim": SimParameters}


def rows(node):
    for field in msgspec.structs.fields(NODES[node]):
        default = f"`{field.default}`" if field.default != "" else ""
        yield f"| {node} | `{field.name}` | {default} | {field.type.__metadata__[0].description} |"


@pytest.mark.parametrize("node", NODES)
def test_the_manual_lists_the_parameters_as_declared(node):
    manual = (Path(__file__).parents[2] / "docs/ros.md").read_text().splitlines()
    assert [line for line in manual if line.startswith(f"| {node} | `")] == list(rows(node))
