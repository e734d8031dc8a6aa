"""Chai's and Leeb's chairs, from a guided calibration to the goal, with the simulated rider."""

import pytest

from hbci_core.profiles import load_profile
from hbci_core.ros import topics
from hbci_core.ros.messages import message_to_estimate, to_seconds


def finish(graph, *arguments):
    command = graph.hbci(*arguments, "console_port:=off")
    graph.wait_for(lambda: command.ended, f"the end of hbci {arguments[0]}", timeout=330)
    assert command.popen.returncode == 0, command.stderr
    return command.stdout


def calibrate(graph, decoders, profile, config, trials):
    finish(graph, "calibrate", decoders, "--profile", profile, "--trials", trials, config, "sim_body.speed:=25")
    models = load_profile(profile)
    assert all(model.validation.fit for model in models.values()), models
    return models


def drive(graph, profile, *more):
    # Short runs, so that a few metres take several commands and the chair does not overshoot.
    brief = ("shared_control.run_time:=2.5", "sim_rider.exit_when_done:=true")
    story = finish(graph, "run", "wheelchair", f"profile:={profile}", *brief, *more)
    assert "reached the goal" in story and "with no contact" in story


@pytest.mark.slow
def test_chais_two_channel_chair(graph, tmp_path):
    model = calibrate(graph, "mental_task", tmp_path / "rider.json", "config:=chai", trials=3)["mental_task"]
    assert model.channels == ("P3-T4", "O2-T3")
    assert model.labels == ("arithmetic", "cube", "letter")  # counting leaves no trace in this rider

    modes, intents = graph.listen(topics.MODE), graph.listen(topics.INTENT)
    drive(graph, tmp_path / "rider.json", "config:=chai", "goal:=3.3,3.3")
    assert "mental" in {mode.name for mode in modes} and modes[-1].name == "off"
    assert ("forward", ["mental_task"]) in [(intent.command, list(intent.sources)) for intent in intents]


@pytest.mark.slow
def test_leebs_rider_tires_on_the_way(graph, tmp_path):
    calibrate(graph, "motor,emg_hands", tmp_path / "rider.json", "config:=leeb", trials=8)

    estimates, intents = graph.listen(topics.PROBABILITIES), graph.listen(topics.INTENT)
    drive(graph, tmp_path / "rider.json", "config:=leeb", "goal:=6.0,3.3", "sim_body.tire_after:=0.14")
    muscle = [one for one in estimates if one.source == "emg_hands" and message_to_estimate(one).detected()]
    commands = [to_seconds(intent.header.stamp) for intent in intents if intent.command != "stop"]
    assert commands[0] <= to_seconds(muscle[-1].header.stamp) + 0.5 < commands[-1]
