import pytest

from hbci_bringup.systems.description import system_names
from hbci_bringup.systems.plan import make_plan
from hbci_core.errors import HbciError


def nodes(system="wheelchair", **given):
    return {node.name: node for node in make_plan(system, given).nodes}


def config(tmp_path, text):
    (tmp_path / "my.yaml").write_text(text)
    return str(tmp_path / "my.yaml")


def test_the_five_systems_exist():
    assert system_names() == ["drive", "gaze_home", "home", "signals", "wheelchair"]


def test_the_switch_and_the_scheme_choose_the_decoders():
    assert {"ssvep", "clench"} <= set(nodes())
    assert "clench" not in nodes(switch="none")
    assert "eyes_closed" in nodes(switch="eyes_closed")


def test_the_guard_shares_its_process_with_nobody():
    planned = nodes()
    assert [name for name, node in planned.items() if node.process == planned["guard"].process] == ["guard"]


@pytest.mark.parametrize("base", ["external", "roboteq"])
def test_the_simulated_rider_never_drives_a_real_base(base):
    assert "sim_rider" not in nodes(base=base)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"base": "roboteq", "base_port": "/dev/null"}, "does not go with source:=sim"),
        ({"emg_source": "cyton"}, "with one device"),
        ({"menu": "flat"}, "scheme with a home mode"),
        ({"base": "remote", "help": "0"}, "needs base:=sim"),
        ({"base": "remote", "guard.stamped": "true"}, "guard does not run"),
    ],
)
def test_arguments_that_would_do_harm_or_nothing_are_refused(given, cause):
    with pytest.raises(HbciError, match=cause):
        nodes(**given)


def test_the_command_line_wins_over_the_config_which_wins_over_the_defaults(tmp_path):
    path = config(tmp_path, "arguments: {frequencies: [16, 18.5], switch: none}\nfusion: {idle_timeout: 5}\n")
    assert nodes(config=path)["ssvep"].parameters["frequencies"] == "16,18.5"
    assert nodes(config=path)["fusion"].parameters["idle_timeout"] == 5
    planned = nodes(config=path, frequencies="9,11", **{"fusion.idle_timeout": "7"})
    assert planned["ssvep"].parameters["frequencies"] == "9,11"
    assert planned["fusion"].parameters["idle_timeout"] == "7"


def test_the_chair_is_described_once_for_every_node_that_needs_it(tmp_path):
    planned = nodes(config=config(tmp_path, "chair: {width: 0.7}"))
    assert {planned[name].parameters["chair.width"] for name in ("guard", "shared_control", "sim_chair")} == {0.7}


def test_a_ros_parameter_file_serves_as_a_config(tmp_path):
    path = config(tmp_path, "/fusion:\n  ros__parameters:\n    settle: 2.0\n")
    assert nodes(config=path)["fusion"].parameters["settle"] == 2.0


def test_a_path_in_a_config_is_relative_to_the_config(tmp_path):
    (tmp_path / "rider.json").touch()
    planned = nodes(config=config(tmp_path, "arguments: {profile: rider.json}"))
    assert planned["fusion"].parameters["profile"] == str(tmp_path / "rider.json")


def test_users_text_is_not_expanded(tmp_path):
    (path := tmp_path / "$switch {x}.fif").touch()
    assert nodes(source="replay", file=str(path))["source"].parameters["file"] == str(path)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("gaurd: {a: 1}", "unknown config key 'gaurd'.*did you mean 'guard'"),
        ("frequencies: 13", "unknown config key 'frequencies'"),
        ("guard: 3", "must hold settings"),
        ("arguments: {sorce: sim}", "did you mean 'source'"),
        ("fusion: {settle: }", "fusion.settle must be a value"),
        ("fusion: {}\nfusion: {}", "line 2: 'fusion' is given twice"),
        ("nodes: {mine: {process: x}}", "needs `run: package/executable`"),
        ("remap: {cmd_vel: /diff-drive/cmd_vel}", "letters, digits and underscores"),
        ("version: 7", "version 7"),
    ],
)
def test_a_faulty_config_is_refused_with_its_cause(tmp_path, text, cause):
    with pytest.raises(HbciError, match=cause):
        nodes(config=config(tmp_path, text))
