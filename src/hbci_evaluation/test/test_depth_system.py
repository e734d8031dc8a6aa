"""The `hazards` node with the guard, over real topics; and the physics simulator."""

from dataclasses import asdict

import cv2
import numpy as np
import pytest
from nav_msgs.msg import MapMetaData, OccupancyGrid

from hbci_core._hazards import Hazard
from hbci_core.chair import Chair, Pose, Velocity
from hbci_core.ros import topics
from hbci_core.ros._hazards import HAZARDS
from hbci_core.ros.motion import pose_to_message, velocity_to_message, velocity_topic
from hbci_evaluation.benchmarks.speed._depth import CAMERA, HeldChair
from hbci_interfaces.msg import Intent
from hbci_sim._homes import generate_home
from hbci_sim._lidar import MOUNTS
from hbci_sim.chair import Motors
from hbci_sim.contact import touches_world
from hbci_wheelchair.nodes.guard import GuardNode
from hbci_wheelchair.nodes.hazards import HazardsNode
from hbci_wheelchair.wiring import JOYSTICK

HOME = generate_home(0)
LASERS = {name: asdict(laser) for name, laser in MOUNTS["corners"].items()}


def guarded(graph, **chair):
    """The guard's newest rule, while a joystick is let go and pushed forward by turns."""
    node = graph.start(HazardsNode, chair=chair)
    graph.start(GuardNode, chair={"lasers": LASERS, **chair})
    states, joystick = graph.listen(topics.GUARD), graph.publisher(velocity_topic(JOYSTICK, False))
    pushes = iter([0.0, 0.0, 0.0, *[0.4] * 10] * 1000)
    graph.probe.every(0.05, lambda: joystick.publish(velocity_to_message(Velocity(next(pushes), 0.0))))
    return node, lambda: states and states[-1].rule


@pytest.mark.parametrize("kind", ["16uc1", "32fc1", "cloud"])
def test_the_guard_names_a_drop_and_stops_for_a_silent_or_blind_camera(graph, kind):
    base = graph.start(HeldChair)
    base.hold(HOME.aims["step"].moved(1.22, 0), kind, rows=60)
    node, rule = guarded(graph, depth_sensors={"front": asdict(CAMERA)})
    graph.wait_for(lambda: rule() == "drop", "the drop")
    if kind == "16uc1":
        grids = graph.listen(HAZARDS)
        cells = np.reshape(graph.wait_for(lambda: grids)[-1].data, (160, 160))
        assert cells[80, 80] == 0 and Hazard.DROP in cells[80, 100:110]
    for picture in base.pictures:
        np.frombuffer(picture.data, np.uint8)[:] = 0
    graph.wait_for(lambda: rule() == "blind_depth", "a blind camera")
    base.pictures.clear()
    graph.wait_for(lambda: rule() == "stale_depth", "a silent camera")
    graph.wait_for(lambda: "no new pictures on /depth/image" in node.health.message, "the cause")


@pytest.mark.parametrize("kind", ["16uc1", "cloud"])
@pytest.mark.parametrize(("given", "expected"), [({}, "drop"), ({"x": 0.1, "z": 1.2, "pitch": 0.52}, "bad_mount")])
def test_a_cameras_pose_comes_from_tf_and_must_agree_with_the_config(graph, kind, given, expected):
    pytest.importorskip("tf2_msgs.msg", reason="tf2 is not installed")
    graph.start(HeldChair).hold(HOME.aims["step"].moved(1.22, 0), kind, rows=60)
    _, rule = guarded(graph, depth_sensors={"front": {"topic": CAMERA.topic, **given}})
    graph.wait_for(lambda: rule() == expected, expected)


@pytest.mark.parametrize("source", ["file", "topic"])
def test_a_keep_out_mask_holds_the_chair_until_it_is_placed_and_then_bounds_it(graph, tmp_path, source):
    mask = OccupancyGrid(info=MapMetaData(resolution=0.05, width=2, height=40), data=[100] * 80)
    mask.header.frame_id, mask.info.origin = "map", pose_to_message(Pose(1.9, -0.4))
    graph.probe.publisher(topics.Topic("keepout_filter_mask", OccupancyGrid, topics.LATCHED)).publish(mask)
    cv2.imwrite(str(tmp_path / "glass.pgm"), np.zeros((40, 2), np.uint8))
    (tmp_path / "glass.yaml").write_text("image: glass.pgm\nresolution: 0.05\norigin: [1.9, -0.4, 0]")
    base = graph.start(HeldChair)
    base.hold(HOME.start, "")
    _, rule = guarded(graph, keep_out=str(tmp_path / "glass.yaml") if source == "file" else "keepout_filter_mask")
    graph.wait_for(lambda: rule() == "keep_out_pose", "the refusal")
    poses, message = graph.publisher(topics.MAP_POSE), topics.MAP_POSE.type(pose=pose_to_message(HOME.start))
    base.every(0.1, lambda: poses.publish(message))
    graph.wait_for(lambda: rule() == "keep_out", "the zone")


@pytest.mark.parametrize("seed", range(8))
def test_the_chair_fits_wherever_a_homes_tasks_begin(seed):
    home = generate_home(seed)
    poses = [home.start, home.lift, *home.ramp, *home.aims.values(), *(dock.approach for dock in home.docks)]
    assert not any(touches_world(home.world, Chair(), pose) for pose in poses + [door.pose for door in home.doors])
    assert (home.world.blocked != home.map.blocked).any()


@pytest.mark.parametrize(
    ("start", "touched", "falls"),
    [(HOME.ramp[0], "", False), (HOME.aims["table"], "table", False), (HOME.aims["stairs"], "", True)],
)
def test_unguarded_the_physics_chair_climbs_the_ramp_hits_the_table_and_falls_down_the_stairs(start, touched, falls):
    pytest.importorskip("mujoco")
    from hbci_sim._physics.body import PhysicsChair

    body = PhysicsChair(HOME, Chair(), Motors(), start)
    for _ in range(105 if start == HOME.ramp[0] else 55):
        body.command(Velocity(0.5, 0.0))
        body.advance(0.1)
    assert (body.touched, body.fallen) == (touched, falls)
    assert (body.position[2] > 0.24) == (start == HOME.ramp[0])


def test_base_physics_stops_at_a_table_top_and_says_so(graph, tmp_path):
    pytest.importorskip("mujoco")
    config = tmp_path / "start.yaml"
    config.write_text(f"physics_chair: {{start: {list(HOME.aims['table'].moved(0.9, 0))}}}")
    graph.hbci("run", "drive", "base:=physics", "help:=0", "console_port:=0", f"config:={config}")
    states, contacts = graph.listen(topics.GUARD), graph.listen(topics.SIM_CONTACTS)
    modes, intents = graph.publisher(topics.MODE), graph.publisher(topics.INTENT, subscribers=2)

    def stamped(message):
        message.header.stamp = graph.probe.get_clock().now().to_msg()
        return message

    graph.probe.every(0.1, lambda: modes.publish(stamped(topics.MODE.type(driving_enabled=True))))
    graph.probe.every(1.0, lambda: intents.publish(stamped(Intent(command="forward", confidence=1.0))))
    graph.wait_for(lambda: any(state.linear > 0.1 for state in states), "the chair to drive")
    graph.wait_for(lambda: any(state.rule == "overhang" and state.stopped for state in states), "the table", 90)
    assert contacts[-1].data == 0
