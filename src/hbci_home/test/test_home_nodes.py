import json
import time
from pathlib import Path

import pytest
from std_msgs.msg import Empty

from hbci_core.errors import HbciError
from hbci_core.ros import topics
from hbci_core.ros.messages import to_stamp
from hbci_home.nodes.menu import MenuNode
from hbci_home.nodes.mqtt_status import MqttStatusNode
from hbci_interfaces.msg import Intent, Mode, SignalQuality

FLAT = str(Path(__file__).parents[3] / "config/homes/flat.yaml")


def intent(target, command="select", age=0.0):
    message = Intent(command=command, target=target, confidence=0.5, sources=["ssvep"])
    message.header.stamp = to_stamp(time.time() - age)
    return message


class Flat:
    def __init__(self, graph):
        self.graph, self.pages = graph, graph.listen(topics.MENU)
        self.node = graph.start(MenuNode, file=FLAT, timing={"second_toggle": 0.0})
        self.intents, self.modes = graph.publisher(topics.INTENT), graph.publisher(topics.MODE)
        self.expect(title="Home")

    def expect(self, **fields):
        self.graph.wait_for(
            lambda: self.pages and all(getattr(self.pages[-1], key) == value for key, value in fields.items()),
            str(fields),
        )

    def choose(self, target, command="select", **fields):
        self.intents.publish(intent(target, command))
        self.expect(**fields)


@pytest.fixture
def flat(graph):
    return Flat(graph)


def test_a_light_is_switched_and_the_carer_is_called(graph, flat):
    flat.choose("1", title="Kitchen", items=["Light on", "Light off", "More"])
    flat.choose("1", action="Kitchen: Light on", status="done")
    flat.choose("kitchen_light", "toggle", action="Kitchen: Light off", status="done")
    flat.choose("3", items=["Living room", "Call carer", "Back"])
    flat.choose("2", action="Call carer", status="failed")  # nothing would hear it
    calls = graph.listen(topics.CARER_CALL)
    graph.wait_for(flat.node._calls.get_subscription_count)
    flat.choose("2", action="Call carer", status="done")
    graph.wait_for(lambda: calls)
    assert "calling the carer" in flat.node.health.message


def test_intents_that_are_unfit_do_nothing(graph, flat):
    turn = intent("3")
    unfit = [intent("1", age=2), intent("1", age=-30), Intent(command="select", target="1"), intent("1", "forward")]
    unfit += [intent(target) for target in ("0", "4", "-1", "", "²", "9" * 5000)] + [intent("nothing", "toggle")]
    for message in (turn, turn, *unfit):
        flat.intents.publish(message)
    flat.choose("2", title="Home", action="Call carer")  # which is on the second page, and only there
    assert {page.title for page in flat.pages} == {"Home"}
    assert "refused" in flat.node.health.message


def test_a_question_lapses_when_the_mode_changes(graph, flat):
    flat.choose("front_door", "toggle", title="Living room: Front door unlock?")
    flat.modes.publish(Mode(name="drive"))
    flat.expect(title="Home")
    flat.choose("front_door", "toggle", title="Living room: Front door unlock?", action="")
    flat.choose("front_door", "toggle", action="Living room: Front door unlock", status="done")


def test_the_menu_has_as_many_targets_as_the_mode_can_select(flat):
    flat.modes.publish(Mode(name="home", labels=["left", "right"], commands=["select:1", "select:2"]))
    flat.expect(items=["Kitchen", "More"])


@pytest.mark.parametrize("mqtt", [{"url": "me:hunter2@127.0.0.1"}, {"password": "hunter2"}])
def test_a_written_password_is_refused(graph, mqtt):
    with pytest.raises(HbciError, match="HBCI_MQTT_PASSWORD") as error:
        graph.start(MqttStatusNode, mqtt=mqtt)
    assert "hunter2" not in str(error.value)


def test_discovery_survives_a_restart_and_events_are_never_retained(graph, broker):
    witness = broker.witness()
    node = graph.start(MqttStatusNode, mqtt={"url": broker.address})
    graph.wait_for(lambda: witness.on("hbci/availability"))
    graph.publisher(topics.MODE).publish(Mode(name="drive"))
    graph.publisher(topics.QUALITY).publish(SignalQuality(signal="emg", channels=["a", "b"], verdicts=["good", "flat"]))
    graph.publisher(topics.CARER_CALL).publish(Empty())
    intents = graph.publisher(topics.INTENT)
    intents.publish(intent("", "back", age=5))
    intents.publish(intent("", "forward"))
    graph.wait_for(lambda: all(map(witness.on, ("hbci/intent", "hbci/carer_call", "hbci/emg_quality"))))
    assert [json.loads(message.payload)["event_type"] for message in witness.on("hbci/intent")] == ["forward"]
    assert json.loads(witness.on("hbci/emg_quality")[0].payload)["channels"] == {"a": "good", "b": "flat"}
    assert any('"drive"' in message.payload for message in witness.on("hbci/mode"))
    latecomer = broker.witness()
    graph.wait_for(lambda: len(latecomer.on("/config")) == 5)
    assert not latecomer.on("hbci/intent") and not latecomer.on("hbci/carer_call")

    broker.stop()
    broker.start()
    witness = broker.witness()
    graph.wait_for(lambda: len(witness.on("/config")) >= 5 and witness.on("hbci/availability"))
    assert not witness.on("hbci/intent")
    graph.stop(node)
    graph.wait_for(lambda: witness.on("hbci/availability")[-1].payload == "offline")
