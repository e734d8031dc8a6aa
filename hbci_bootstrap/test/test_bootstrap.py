import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from hbci_bootstrap import machine
from hbci_bootstrap.build import Build
from hbci_bootstrap.steps import SetupError, Stamp, run_step
from hbci_bootstrap.workspace import Workspace

LAUNCHER = Path(__file__).parents[2] / "hbci"


def test_a_step_is_redone_when_its_inputs_change_or_it_was_cut_short(tmp_path):
    stamp = Stamp(tmp_path, "step", "inputs")
    with stamp.working():
        assert not stamp.current
    assert stamp.current
    assert not Stamp(tmp_path, "step", "other inputs").current
    with pytest.raises(KeyboardInterrupt), stamp.working():
        raise KeyboardInterrupt
    assert stamp.interrupted and not stamp.current


def test_a_failed_step_names_its_cause_and_its_log(tmp_path):
    command = [sys.executable, "-c", "print('fine'); exit('ERROR: no such wheel')"]
    with pytest.raises(SetupError, match=r"no such wheel.*step\.log"):
        run_step("trying", command, tmp_path / "step.log", os.environ)


def test_a_missing_compiler_is_named_in_one_line(tmp_path):
    environment = {"PATH": os.environ["PATH"], "HBCI_HOME": str(tmp_path), "CXX": "no-such-compiler"}
    python = getattr(sys, "_base_executable", sys.executable)
    result = subprocess.run([python, LAUNCHER, "demo"], env=environment, capture_output=True, text=True)
    assert (result.returncode, result.stdout, len(result.stderr.splitlines())) == (1, "", 1)
    assert "C++ compiler" in result.stderr


def test_an_unsupported_platform_is_named(monkeypatch):
    monkeypatch.setattr(platform, "machine", lambda: "aarch64")
    with pytest.raises(SetupError, match=r"aarch64.*install ROS 2 Jazzy"):
        machine.check_wheels_supported()


def test_a_sourced_ros_is_used_as_it_is(tmp_path, monkeypatch):
    (tmp_path / "share/ament_index/resource_index/packages/rclpy").mkdir(parents=True)
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path))
    workspace = Workspace.locate()
    assert workspace.ros == tmp_path
    assert workspace.base_environment()["AMENT_PREFIX_PATH"] == str(tmp_path)


def test_discovery_stays_on_this_machine_unless_widened(monkeypatch):
    monkeypatch.delenv("ROS_AUTOMATIC_DISCOVERY_RANGE")
    assert Workspace.locate().environment()["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "SUBNET")
    assert Workspace.locate().environment()["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "SUBNET"


def test_a_build_is_skipped_until_a_node_is_added_and_recovers_from_an_interruption(tmp_path):
    package = shutil.copytree(LAUNCHER.parent / "examples/hbci_example", tmp_path / "src/hbci_example")
    workspace = Workspace(tmp_path / "src", tmp_path / "home", Path(sys.prefix), None, None)
    Build(workspace).update()
    (package / "hbci_example/blink.py").write_text("")
    assert Build(workspace).current
    (package / "hbci_example/nodes/another.py").write_text("")
    assert not Build(workspace).current

    (workspace.home / "build-hbci_example.running").touch()
    (workspace.home / "build/hbci_example/half-written").touch()
    Build(workspace).update()
    assert Build(workspace).current
    assert not (workspace.home / "build/hbci_example/half-written").exists()
