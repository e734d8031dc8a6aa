from pathlib import Path

import pytest

from hbci_core.errors import HbciError
from hbci_core.settings import Settings
from hbci_home.bridges.base import Bridge, Failure, State
from hbci_home.bridges.registry import open_bridge
from hbci_home.bridges.settings import KnxSettings
from hbci_home.devices import Device, Step
from hbci_home.dispatch import DONE, FAILED, PENDING, Dispatcher
from hbci_home.home import Task, device_task

LAMP, BLIND = Device("lamp", "light"), Device("blind", "shutter")


class Recorder(Bridge):
    problem = ""

    def __init__(self, settings, devices):
        super().__init__(settings, devices)
        self.sent = []

    def send(self, command):
        self.sent.append(command)


@pytest.fixture
def bridge():
    return Recorder(Settings(), [LAMP, BLIND])


@pytest.fixture
def dispatcher(bridge):
    return Dispatcher({"lamp": bridge, "blind": bridge})


def status(dispatcher, now):
    dispatcher.update(now)
    return dispatcher.last.status


def test_only_a_fresh_and_matching_state_means_done(bridge, dispatcher):
    bridge.tell(State("lamp", "on"))  # from before the command
    dispatcher.start(device_task(LAMP, "on"), 0)
    for state in (State("lamp", "on", fresh=False), State("blind", "on"), State("lamp", "off")):
        bridge.tell(state)
        assert status(dispatcher, 1) == PENDING
    bridge.tell(State("lamp", "on"))
    assert status(dispatcher, 2) == DONE


@pytest.mark.parametrize(("said", "cause"), [([], "no answer in 5 s"), (["off"], "it reports 'off'")])
def test_a_device_that_does_not_obey_fails_and_is_not_asked_again(bridge, dispatcher, said, cause):
    dispatcher.start(device_task(LAMP, "on"), 0)
    for state in said:
        bridge.tell(State("lamp", state))
    assert [status(dispatcher, now) for now in (4.9, 5.1, 100)] == [PENDING, FAILED, FAILED]
    assert (dispatcher.message, len(bridge.sent)) == (f"Lamp on failed ({cause}).", 1)


def test_a_dead_bridge_fails_at_once_and_holds_up_no_other(bridge):
    bridge.problem = "it is down"
    dispatcher = Dispatcher({"blind": bridge, "lamp": open_bridge("sim", [LAMP], {})})
    dispatcher.start(Task("Night", "Night", (Step(BLIND, "close"), Step(LAMP, "on"))), 0)
    assert (dispatcher.message, bridge.sent) == ("Night failed (Blind, it is down).", [])
    dispatcher.start(device_task(LAMP, "off"), 1)
    assert [status(dispatcher, now) for now in (1, 2)] == [PENDING, DONE]


def test_a_scene_is_done_when_all_its_devices_are(bridge, dispatcher):
    dispatcher.start(Task("Night", "Night", (Step(BLIND, "close"), Step(LAMP, "off"))), 0)
    bridge.tell(State("lamp", "off"))
    assert status(dispatcher, 20) == PENDING
    bridge.tell(State("blind", "closed"))
    assert status(dispatcher, 21) == DONE


def test_an_overruled_command_is_forgotten_but_an_earlier_failure_is_told(bridge, dispatcher):
    for device, action in ((BLIND, "open"), (LAMP, "on"), (LAMP, "off")):
        dispatcher.start(device_task(device, action), 0)
    bridge.tell(Failure(bridge.sent[1], "lost"))
    bridge.tell(State("lamp", "off"))
    assert status(dispatcher, 50) == DONE
    assert dispatcher.message == "Lamp off: done. Blind open failed (no answer in 45 s)."


def test_another_package_adds_a_bridge(tmp_path, monkeypatch):
    info = Path(tmp_path, "theirs-1.dist-info")
    info.mkdir()
    (info / "METADATA").write_text("Name: theirs\nVersion: 1\n")
    (info / "entry_points.txt").write_text(f"[hbci.bridges]\nrecorder = {__name__}:Recorder\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert isinstance(open_bridge("recorder", [LAMP], {}), Recorder)


def test_a_device_is_never_quietly_simulated():
    pytest.importorskip("xknx")
    with pytest.raises(HbciError, match="knx:=HOST:PORT"):
        open_bridge("knx", [LAMP], KnxSettings())
    with pytest.raises(HbciError, match="group address"):
        open_bridge("knx", [LAMP], KnxSettings("127.0.0.1"))
