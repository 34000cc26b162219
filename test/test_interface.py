import ast
import importlib
import inspect
import json
from pathlib import Path

import pytest
import yaml

import poe_control
from poe_control.cli.main import main
from poe_control.experts.distributions import DISTRIBUTIONS
from poe_control.guide.transforms import TRANSFORMS

HERE = Path(__file__).parent
RELEASED = yaml.safe_load((HERE / "released/interface.yaml").read_text())


def test_type_checkers_see_the_names_that_programs_get():
    tree = ast.parse(Path(poe_control.__file__).read_text())
    (block,) = (node for node in tree.body if isinstance(node, ast.If))
    declared = {}
    for node in block.body:
        if isinstance(node, ast.ImportFrom):
            module = importlib.import_module(node.module)
            for name in node.names:
                pairs = [(name.asname, name.name)]
                if name.name == "*":
                    pairs = [(each, each) for each in module.__all__]
                declared |= {public: getattr(module, own) for public, own in pairs}
        else:
            declared[node.targets[0].id] = getattr(declared["_families"], node.value.attr)
    del declared["_families"]
    assert declared == {name: getattr(poe_control, name) for name in dir(poe_control)}
    assert poe_control.__all__ == dir(poe_control)


def test_all_that_a_task_file_can_name_is_a_public_class():
    public = [getattr(poe_control, name) for name in dir(poe_control)]
    kinds = DISTRIBUTIONS | TRANSFORMS | {"network": poe_control.InvertibleNetwork}
    assert [name for name, kind in kinds.items() if kind not in public] == []


@pytest.mark.parametrize("name", RELEASED["functions"])
def test_released_functions_take_the_same_arguments(name):
    ordered, _, named = " ".join(RELEASED["functions"][name]).partition("*")
    signature = inspect.signature(getattr(poe_control, name))
    bound = signature.bind(*ordered.split(), **{key: key for key in named.split()})
    assert list(bound.arguments) == list(bound.arguments.values())


def test_released_results_keep_their_fields():
    kinds = {name: getattr(poe_control, name) for name in dir(poe_control)}
    for function in RELEASED["functions"]:  # Some are known only as results.
        kinds = kinds[function].__globals__ | kinds
    for name, fields in RELEASED["classes"].items():
        assert set(fields) <= {*dir(kinds[name]), *kinds[name].__annotations__}, name


def test_released_commands_keep_their_options():
    for name, options in RELEASED["commands"].items():
        present = {option for each in main.get_command(None, name).params for option in each.opts}
        assert set(options) <= present, name


def test_explain_keeps_its_json_fields_and_their_numbers():
    """Fields may be added, and sentences reworded."""

    def compare(old, new, place):
        if isinstance(old, dict):
            for key, value in old.items():
                assert key in new, f"{place}.{key}"
                compare(value, new[key], f"{place}.{key}")
        elif place.endswith((".held", ".details", ".free", ".origin", ".name")):
            assert type(new) is type(old), place
        elif isinstance(old, list):
            assert len(new) == len(old), place
            for index, pair in enumerate(zip(old, new, strict=True)):
                compare(*pair, f"{place}[{index}]")
        else:
            assert new == pytest.approx(old, abs=1e-6), place

    explanation = poe_control.explain(HERE / "guide/stored/guide_1.json")
    released = json.loads((HERE / "released/explain_guide_1.json").read_text())
    compare(released, json.loads(explanation.to_json()), "")
