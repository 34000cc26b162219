import ast
from pathlib import Path

import poe_control


def test_type_checkers_see_the_names_that_programs_get():
    tree = ast.parse(Path(poe_control.__file__).read_text())
    imports = [node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
    declared = {name.asname: node.module for node in imports for name in node.names if name.asname}
    assert declared == {name: getattr(poe_control, name).__module__ for name in dir(poe_control)}
