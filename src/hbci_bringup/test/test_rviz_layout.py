import yaml
from visualization_msgs.msg import MarkerArray

from hbci_bringup.paths import config_dir
from hbci_core.ros import topics
from hbci_viz.nodes import markers

STOCK = {
    "Grid": None,
    "Map": "nav_msgs/msg/OccupancyGrid",
    "LaserScan": "sensor_msgs/msg/LaserScan",
    "MarkerArray": "visualization_msgs/msg/MarkerArray",
    "Image": "sensor_msgs/msg/Image",
}
DISPLAYS = yaml.safe_load((config_dir() / "displays/hbci.rviz").read_text())["Visualization Manager"]["Displays"]


def test_every_display_is_stock_and_has_its_topic_in_the_running_graph(graph):
    graph.hbci("run", "wheelchair", "console_port:=off")
    graph.hbci("run", "gaze_home", "console_port:=off", "namespace:=gazing")
    for display in DISPLAYS:
        wanted = STOCK[display["Class"].removeprefix("rviz_default_plugins/")]
        if wanted:
            name = ("/gazing/" if display["Name"] == "Gaze" else "/") + display["Topic"]["Value"]
            offers = graph.wait_for(lambda name=name: graph.probe.get_publishers_info_by_topic(name), name, 120)
            assert {offer.topic_type for offer in offers} == {wanted}
            if display["Topic"]["Durability Policy"] == "Transient Local":
                assert offers[0].qos_profile.durability.name == "TRANSIENT_LOCAL"
        if wanted == STOCK["MarkerArray"]:
            drawn = graph.listen(topics.Topic(name, MarkerArray, topics.RELIABLE))
            graph.wait_for(lambda drawn=drawn: drawn, f"markers on {name}")
            assert {marker.header.frame_id for marker in drawn[-1].markers} == {"base_link"}


def test_nothing_is_drawn_or_listened_to_until_somebody_subscribes(graph):
    node = graph.start(markers.MarkersNode)
    graph.spin(0.6)
    assert list(node.subscriptions) == []
    stop_watching = graph.probe.subscribe(markers.GUARD, lambda _: None)
    assert [one.topic_name for one in graph.wait_for(lambda: list(node.subscriptions))] == ["/hbci/guard"]
    stop_watching()
    graph.wait_for(lambda: not list(node.subscriptions))
