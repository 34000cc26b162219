import pytest
import yaml

from poe_control import InputError, load_settings
from poe_control.control.native import description, native
from poe_control.control.settings import LawSettings, LqtSettings, Settings, changed, declared
from poe_control.resources import resource


def test_the_config_file_gives_each_setting_its_default_and_meaning():
    text = resource("config/control.yaml").read_text()
    comments = " ".join(text.replace("#", "").split())
    assert load_settings() == Settings()
    for node, kind in (("poe_controller", LawSettings), ("guide", LqtSettings)):
        listed = yaml.safe_load(text)[f"/**/{node}"]["ros__parameters"]
        assert list(listed) == [setting.name for setting in declared(kind)]
        for name, _, lowest, highest, meaning in declared(kind):
            limits = "" if lowest is None else f" From {lowest:g} to {highest:g}."
            assert f"{meaning}{limits} {name}:" in comments


def test_a_file_may_set_only_what_differs(tmp_path):
    path = tmp_path / "mine.yaml"
    path.write_text("guide: {ros__parameters: {firmness: 2, horizon: 1e-1}}")
    assert load_settings(path) == Settings(lqt=LqtSettings(firmness=2.0, horizon=0.1))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("guide: {ros__parameters: {firmnes: 2}}", "Did you mean 'firmness'"),
        ("guide: {ros__parameters: {firmness: -1}}", "from 0.1 to 1000"),
        ("guide: {ros__parameters: {firmness: .nan}}", "from 0.1 to 1000"),
        ("guide: {ros__parameters: {weights: heavy}}", "`weights` cannot be 'heavy'"),
        ("poe_controller: {ros__parameters: {max_force: much}}", "`max_force` cannot be"),
        ("gide: {ros__parameters: {}}", "unknown node 'gide'"),
        ("firmness: 2", "Lay it out as"),
        ("", "Lay it out as"),
    ],
)
def test_a_mistake_is_named_with_its_file(tmp_path, text, message):
    path = tmp_path / "mine.yaml"
    path.write_text(text)
    with pytest.raises(InputError, match=rf"mine\.yaml: .*{message}"):
        load_settings(path)


def test_the_law_refuses_a_setting_out_of_range_for_itself(panda):
    settings = native.Settings()
    settings.max_force = float("nan")
    with pytest.raises(ValueError, match="`max_force` is nan, and must be from 1 to 1000"):
        native.Law(description(panda), settings)
    assert changed(LawSettings(), max_force=20).max_force == 20.0
