"""Whole systems, started as a user starts them."""

import importlib.util
import json
import os
import shutil
import signal
import subprocess
import time
from dataclasses import replace

import psutil
import pytest
from lifecycle_msgs.srv import GetState
from std_msgs.msg import Bool

from hbci_core.chair import STILL
from hbci_core.ros import topics
from hbci_core.ros.messages import to_seconds
from hbci_core.ros.motion import message_to_velocity, velocity_topic
from hbci_drivers.files import read_recording
from hbci_wheelchair.nodes.guard import GuardNode

MEANINGS = {"13": "forward", "17": "left", "21": "right"}


def finished(graph, *arguments, timeout=120):
    process = graph.hbci(*arguments)
    graph.wait_for(lambda: process.ended, "the command to end", timeout)
    return process


@pytest.fixture
def excerpt(data, tmp_path):
    """The end of a session's rest trials and its first flicker trials, as a file of its own."""
    mne = pytest.importorskip("mne")
    session = sorted((data / "ssvep_exo/subject03").glob("*_raw.fif"))[0]
    first_flicker = next(event.onset for event in read_recording(session).events if event.label != "1")
    raw = mne.io.read_raw_fif(session, verbose="error").crop(first_flicker - 30, first_flicker + 60)
    raw.save(tmp_path / "excerpt_raw.fif", verbose="error")
    return tmp_path / "excerpt_raw.fif"


def test_real_eeg_drives_the_chair_and_the_live_graph_agrees_with_decode(graph, excerpt):
    offline = finished(graph, "decode", "ssvep", excerpt, "--frequencies", "13,17,21", "--json")
    expected = [(MEANINGS[line["label"]], line["time"]) for line in map(json.loads, offline.stdout.splitlines())]
    intents, velocities = graph.listen(topics.INTENT), []
    graph.probe.subscribe(
        velocity_topic("cmd_vel", False), lambda twist: velocities.append((len(intents), message_to_velocity(twist)))
    )
    replay = ["source:=replay", f"file:={excerpt}", "frequencies:=13,17,21", "switch:=none", "speed:=5"]
    live = finished(graph, "run", "wheelchair", *replay, "console_port:=off")

    assert live.popen.returncode == 0
    assert [(intent.command, pytest.approx(intent.signal_time, abs=0.01)) for intent in intents] == expected
    assert len(expected) >= 6
    assert expected[0][1] > 30, "nothing is commanded while the person rests"
    assert all(velocity == STILL for heard, velocity in velocities[:40] if not heard)
    assert max(velocity.linear for _, velocity in velocities) > 0.1
    assert min(v.angular for _, v in velocities) < -0.1 and max(v.angular for _, v in velocities) > 0.1


@pytest.mark.slow
def test_the_demos_rider_switches_on_drives_to_the_kitchen_turns_its_light_on_and_switches_off(graph):
    demo = finished(graph, "demo", "scheme:=drive_home", "menu:=flat", "console_port:=0", timeout=380)
    assert demo.popen.returncode == 0
    story = [
        "mode    off",
        "mode    drive",
        "decoded forward",
        "with no contact",
        "mode    home",
        "Kitchen: Light on: done",
        "mode    off",
    ]
    told = iter(demo.stdout.splitlines())
    assert all(any(step in line for line in told) for step in story)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL], ids=lambda number: number.name)
def test_however_the_command_is_ended_the_last_velocity_is_a_fresh_zero(graph, number):
    commands = graph.listen(velocity_topic("cmd_vel", stamped=True))
    system = graph.hbci("run", "wheelchair", "switch:=none", "stamped:=true", "console_port:=off")
    graph.wait_for(lambda: commands and commands[-1].twist.linear.x > 0.1, "the chair to move", 120)
    children, sent = psutil.Process(system.popen.pid).children(), time.time()
    (os.killpg if number == signal.SIGINT else os.kill)(system.popen.pid, number)  # Ctrl-C reaches the whole group
    graph.wait_for(lambda: system.ended and not any(map(_running, children)))
    graph.spin(0.5)
    assert message_to_velocity(commands[-1]) == STILL
    assert to_seconds(commands[-1].header.stamp) > sent
    assert system.popen.returncode == (-number if number == signal.SIGKILL else 0)
    assert "Traceback" not in system.stderr


def test_the_simulation_ends_rather_than_drive_a_real_base(graph):
    graph.probe.publisher(topics.ODOM)
    demo = finished(graph, "demo")
    assert demo.popen.returncode == 1
    assert "a real base may be listening" in demo.stderr


def test_an_emergency_stop_that_was_latched_before_the_start_holds(graph):
    graph.probe.publisher(replace(topics.EMERGENCY_STOP, qos=topics.LATCHED)).publish(Bool(data=True))
    states = graph.listen(topics.GUARD)
    graph.start(GuardNode)
    assert graph.wait_for(lambda: [state for state in states if state.emergency_stop])[0].stopped


def _running(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("run wheelchair source:=replay file:=/no/such.fif", "no such file"),
        ("run wheelchair frequncies:=13", "did you mean 'frequencies'"),
        ("run wheelchair duration:=soon", "duration must be a number"),
        ("run wheelchair switch:=wink", "unknown switch 'wink'"),
        ("run wheelchair fusion.setle:=1", "did you mean 'settle'"),
        ("run wheelchair channels:=Oz,Q9", "unknown channel 'Q9'"),
        ("run wheelchair frequencies:=13,17,300", "300"),
        ("run wheelchair namespace:=9-lives", "namespace"),
        ("run wheelchair source=sim", "name:=value"),
        ("run spaceship", "unknown system"),
        ("exec no-such-program", "cannot run"),
        ("fly", "unknown command"),
    ],
)
def test_bad_input_gets_one_line(graph, arguments, cause):
    process = finished(graph, *arguments.split())
    assert process.popen.returncode == 1
    assert len(process.stderr.splitlines()) == 1
    assert cause in process.stderr


@pytest.mark.skipif(
    not (shutil.which("ros2") and importlib.util.find_spec("launch_ros")),
    reason="needs `ros2 launch`, which the ROS 2 wheels lack",
)
def test_the_launch_file_brings_fusion_to_active_and_ends_with_its_duration(graph):
    modes = graph.listen(topics.MODE)
    with subprocess.Popen(["ros2", "launch", "hbci_bringup", "wheelchair.launch.py", "duration:=25"]) as launch:
        graph.wait_for(lambda: modes)
        assert graph.call(GetState, "fusion/get_state").current_state.label == "active"
        graph.wait_for(lambda: launch.poll() is not None)
    assert launch.returncode == 0
