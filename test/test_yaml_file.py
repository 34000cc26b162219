import os

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from poe_control import InputError
from poe_control.yaml_file import read_yaml

BOMB = "a0: &a0 [1, 1]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(50))


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("yaml") / "task.yaml"


def test_numbers_are_read_as_people_mean_them(path):
    path.write_text("[1e-3, 1E3, .5, -2., 010, −0.1, '1e-3', 1:30, 2024-01-01, True, ~, !!float 1]")
    expected = [0.001, 1000.0, 0.5, -2.0, 10, -0.1, "1e-3", "1:30", "2024-01-01", True, None, 1]
    assert read_yaml(path) == expected


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_any_encoding_and_line_ending_is_read(path, encoding):
    path.write_bytes("name: épée\t\r\nof:\r\n\xa0\xa0- 1\r\n\t\r\n".encode(encoding))
    assert read_yaml(path) == {"name": "épée", "of": [1]}


def test_a_pipe_is_read():
    reader, writer = os.pipe()
    os.write(writer, b"a: 1")
    os.close(writer)
    with os.fdopen(reader):
        assert read_yaml(f"/dev/fd/{reader}") == {"a": 1}


def test_anchors_and_merges_are_read(path):
    path.write_text("---\na: &a {x: 1, y: 2}\nb: {y: 3, <<: *a}\nc: *a\n---\n")
    assert read_yaml(path) == {"a": {"x": 1, "y": 2}, "b": {"x": 1, "y": 3}, "c": {"x": 1, "y": 2}}


BAD = {
    "line 3: the key 'a' is given twice": "a: 1\nb: 2\na: 3",
    "line 2: it is indented with a tab": "a:\n\tb: 1",
    "line 2: not valid YAML": "a: [1, 2\nb: 3",
    "aliases repeat over": BOMB,
    "*a needs a whole &a": "a: &a [*a]",
    "nested deeper than the limit of 64": "[" * 200,
    "the tag !!python/tuple is not read": "a: !!python/tuple [1, 2]",
    "a key must be a name": "a: {{b: 1}}",
    "holds 2 YAML documents": "a: 1\n---\nb: 2",
    "is not text": "a: \x01",
}


@pytest.mark.parametrize("words", BAD)
def test_mistakes_are_named_with_their_line(path, words):
    path.write_text(BAD[words])
    with pytest.raises(InputError) as caught:
        read_yaml(path)
    assert str(caught.value).startswith(str(path)) and words in str(caught.value)


WORDS = st.text("abc xyz_:#-é", max_size=8)
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers(-(10**9), 10**9) | st.floats(allow_nan=False) | WORDS,
    lambda inner: st.lists(inner) | st.dictionaries(WORDS, inner),
    max_leaves=20,
)


@given(value=VALUES, flow=st.booleans())
def test_what_pyyaml_writes_is_read_back(path, value, flow):
    path.write_text(yaml.safe_dump(value, default_flow_style=flow))
    assert read_yaml(path) == value


@given(content=st.binary(max_size=40) | st.text("a1:-[]{},&*!<?\n\t '\"|>%#.").map(str.encode))
def test_any_bytes_give_plain_data_or_a_message(path, content):
    path.write_bytes(content)
    try:
        assert isinstance(read_yaml(path), dict | list | str | int | float | None)
    except InputError as error:
        assert str(error).startswith(str(path))
