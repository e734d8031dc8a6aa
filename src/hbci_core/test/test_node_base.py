from dataclasses import dataclass

import pytest
from rclpy.parameter import Parameter
from rclpy.qos import QoSProfile, qos_profile_sensor_data

from hbci_core.errors import HbciError
from hbci_core.ros import topics
from hbci_core.ros.node import WARN, HbciNode
from hbci_core.settings import Settings, setting


@dataclass(frozen=True)
class ExampleSettings(Settings):
    frequencies: tuple[float, ...] = setting((1.0,), "targets", above=0)


class ExampleNode(HbciNode[ExampleSettings]):
    default_name = "example"
    settings_type = ExampleSettings


def test_settings_are_read_only_parameters(graph):
    node = graph.start(ExampleNode, frequencies="13,17")
    assert list(node.get_parameter("frequencies").value) == [13.0, 17.0]
    assert not node.set_parameters([Parameter("frequencies", value=[5.0])])[0].successful
    with pytest.raises(HbciError, match="other: unknown setting 'frequency'"):
        graph.start(ExampleNode, "other", frequency=1)


@pytest.mark.parametrize("qos", [qos_profile_sensor_data, QoSProfile(depth=10)], ids=["best effort", "reliable"])
def test_both_kinds_of_publisher_are_heard_once(graph, qos):
    heard, sent = graph.listen(topics.EEG), iter(range(10_000))
    publisher = graph.probe.create_publisher(topics.EEG.type, topics.EEG.name, qos)
    graph.probe.every(0.02, lambda: publisher.publish(topics.EEG.type(first_sample=next(sent))))
    graph.wait_for(lambda: len(heard) >= 10)
    assert len({message.first_sample for message in heard}) == len(heard)


def test_every_node_says_how_it_is(graph):
    arrays = graph.listen(topics.DIAGNOSTICS)
    graph.start(ExampleNode, namespace="chair").report(WARN, "wet the electrodes", channel="O1")
    status = graph.wait_for(lambda: [a.status[0] for a in arrays if a.status[0].name == "chair/example"])[-1]
    assert (status.level, status.message, status.values[0].value) == (WARN, "wet the electrodes", "O1")
