import ast
import importlib
from pathlib import Path

import poe_control
from poe_control.experts.distributions import DISTRIBUTIONS
from poe_control.guide.transforms import TRANSFORMS


def test_type_checkers_see_the_names_that_programs_get():
    tree = ast.parse(Path(poe_control.__file__).read_text())
    (block,) = (node for node in tree.body if isinstance(node, ast.If))
    declared = {}
    for node in block.body:
        if isinstance(node, ast.ImportFrom):
            module = importlib.import_module(node.module)
            declared |= {name.asname: getattr(module, name.name) for name in node.names}
        else:
            declared[node.targets[0].id] = getattr(declared["_families"], node.value.attr)
    del declared["_families"]
    assert declared == {name: getattr(poe_control, name) for name in dir(poe_control)}


def test_all_that_a_task_file_can_name_is_a_public_class():
    public = [getattr(poe_control, name) for name in dir(poe_control)]
    kinds = DISTRIBUTIONS | TRANSFORMS | {"network": poe_control.InvertibleNetwork}
    assert [name for name, kind in kinds.items() if kind not in public] == []
