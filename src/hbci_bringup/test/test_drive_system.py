"""Shared control, the guard and the simulated chair on a real graph.

Most tests run on `/clock`, which they advance themselves, so a busy machine cannot make an input stale.
"""

import json
import math
import signal
import time
from dataclasses import replace

import pytest
from drive_stack import Stack, spaced, stamped
from geometry_msgs.msg import PoseStamped, TransformStamped
from rclpy.parameter import Parameter
from rclpy.qos import QoSProfile
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from hbci_bringup.systems.plan import make_plan
from hbci_core._state import graph_state_dir
from hbci_core.chair import STILL, Velocity
from hbci_core.ros import topics
from hbci_core.ros.messages import to_seconds
from hbci_core.ros.motion import message_to_velocity, velocity_to_message, velocity_topic
from hbci_core.ros.node import ERROR, WARN
from hbci_interfaces.msg import Intent, Mode
from hbci_sim._lidar import MOUNTS
from hbci_sim.nodes.sim_chair import MAP, SimChairNode
from hbci_wheelchair._emergency_stop import STOP_BUTTON
from hbci_wheelchair.nodes.guard import GuardNode
from hbci_wheelchair.nodes.shared_control import SharedControlNode
from hbci_wheelchair.wiring import JOYSTICK, NAVIGATION


@pytest.fixture
def stack(graph):
    return Stack(graph)


def test_each_kind_of_stop_acts_without_waiting_for_a_timer(graph, stack):
    emergency = graph.publisher(spaced(topics.EMERGENCY_STOP))
    for stop in (
        lambda: stack.say("stop", age=50.0),
        lambda: stack.mode.publish(stamped(Mode(driving_enabled=False), stack.now)),
        lambda: emergency.publish(Bool(data=True)),
    ):
        stack.get_going()
        stop()
        graph.wait_for(lambda: stack.velocity == STILL, "zero while the clock stands still")
        assert stack.stays_still()
    emergency.publish(Bool(data=False))
    stack.say("forward")
    assert stack.stays_still()
    assert (stack.states[-1].rule, stack.states[-1].emergency_stop) == ("emergency_stop", True)
    assert graph.call(Trigger, f"chair/{topics.RESET_EMERGENCY_STOP}").success
    assert stack.stays_still()
    stack.say("back")
    graph.wait_for(lambda: stack.velocity.linear < 0, "a start while the clock stands still")


def test_a_silent_input_stops_it_and_is_named(graph):
    stack = Stack(graph, scan_qos=QoSProfile(depth=5))
    for name, rule in (("scan", "stale_scan"), ("odom", "stale_odometry"), ("mode", "lost_heartbeat")):
        stack.get_going()
        stack.silent.add(name)
        stack.run_out_the_timeout()
        graph.wait_for(lambda: stack.velocity == STILL and stack.states[-1].rule == rule, rule)  # noqa: B023
        stack.silent.clear()
        assert stack.stays_still()


def test_bad_intents_and_a_wall_are_refused(stack):
    stack.say("forward", age=2.0)
    stack.say("forward", age=-60.0)
    stack.say("forward", confidence=math.nan)
    stack.say("select", target="1")
    assert stack.stays_still()
    stack.ahead = 0.85
    stack.run(0.2)
    stack.say("forward")
    assert stack.stays_still()
    assert stack.states[-1].rule == "obstacle"
    stack.say("back")
    stack.run_until(lambda: stack.velocity.linear < -0.1)


def test_a_restart_of_either_node_does_not_resume(graph, stack):
    stack.get_going()
    graph.stop(stack.guard)
    graph.wait_for(lambda: stack.velocity == STILL)
    stack.guard = stack.start(GuardNode)
    stack.states.clear()
    stack.run_until(lambda: len(stack.states) > 3 and not stack.states[-1].rule)
    assert stack.stays_still()
    stack.get_going()
    stack.control.close = lambda: None  # as if killed
    graph.stop(stack.control)
    stack.run_out_the_timeout()
    graph.wait_for(lambda: stack.velocity == STILL)
    stack.start(SharedControlNode)
    assert stack.stays_still()


def test_goto_sends_a_goal_and_lets_navigation_through_until_stop(graph, stack):
    goals = graph.listen(topics.Topic("chair/goal_pose", PoseStamped, topics.RELIABLE))
    navigation = graph.publisher(spaced(velocity_topic(NAVIGATION, False)))
    stack.each_tick = lambda: navigation.publish(velocity_to_message(Velocity(0.2, 0.0)))
    assert stack.stays_still()
    stack.say("goto", target="attic")
    assert stack.stays_still()
    graph.wait_for(lambda: stack.control.count_subscribers("/chair/goal_pose"), "the listener to be discovered")
    stack.say("goto", target="kitchen")
    stack.run_until(lambda: goals and stack.velocity == Velocity(0.2, 0.0))
    assert [(goal.header.frame_id, goal.pose.position.y) for goal in goals] == [("map", 2.0)]
    assert stack.states[-1].driver == "navigation"
    stack.say("stop")
    assert stack.stays_still()


def test_the_joystick_takes_over(graph, stack):
    joystick = graph.publisher(spaced(velocity_topic(JOYSTICK, False)))
    stack.run(1.1)
    stack.get_going()
    stack.run_until(
        lambda: stack.velocity == Velocity(0.0, 0.3), lambda: joystick.publish(velocity_to_message(Velocity(0.0, 0.3)))
    )
    assert stack.states[-1].driver == "joystick"
    stack.run(0.5)
    assert stack.stays_still()


def test_an_older_intent_does_not_undo_a_stop_and_the_top_speed_can_be_lowered(stack):
    stack.get_going()
    stack.say("stop")
    stack.say("forward", age=0.2)
    assert stack.stays_still()
    assert stack.health()[0] == WARN
    assert "drive axle" in stack.health()[1]
    assert stack.guard.set_parameters([Parameter("chair.max_speed", value=0.12)])[0].successful
    assert not stack.guard.set_parameters([Parameter("chair.max_speed", value=0.6)])[0].successful
    stack.get_going()
    stack.run(0.6)
    assert stack.velocity.linear == pytest.approx(0.12)


def test_a_wired_button_blocks_the_reset_and_fails_safe(graph, stack):
    button = graph.publisher(spaced(STOP_BUTTON))

    def hold(down, seconds=0.2):
        stack.run(seconds, lambda: button.publish(Bool(data=down)))

    hold(True)
    assert "still pressed" in stack.reset().message
    hold(False)
    assert stack.states[-1].emergency_stop
    assert stack.reset().success
    hold(False)
    stack.say("forward")
    stack.run_until(lambda: stack.velocity.linear > 0.1, lambda: button.publish(Bool(data=False)))
    stack.run_out_the_timeout()
    graph.wait_for(lambda: stack.velocity == STILL and stack.states[-1].emergency_stop)
    assert "not answering" in stack.reset().message


@pytest.mark.parametrize("qos", [topics.RELIABLE, topics.LATCHED])
def test_a_stop_that_is_repeated_or_kept_by_its_publisher_blocks_the_reset(graph, stack, qos):
    button = graph.publisher(replace(spaced(topics.EMERGENCY_STOP), qos=qos), 3 if qos is topics.LATCHED else 2)
    stack.run(0.05 if qos is topics.LATCHED else 0.3, lambda: button.publish(Bool(data=True)))
    graph.wait_for(lambda: stack.states[-1].emergency_stop)
    assert not stack.reset().success
    button.publish(Bool(data=False))
    stack.run(0.1)
    assert stack.reset().success


def test_a_kept_system_stores_its_latch_and_an_unreadable_one_counts(graph):
    states, folder = graph.listen(topics.GUARD), graph_state_dir("/")

    def starts_latched():
        states.clear()
        guard = graph.start(GuardNode, keep_running=True)
        started = time.time()
        fresh = graph.wait_for(lambda: [state for state in states if to_seconds(state.header.stamp) > started])
        return guard, fresh[0].emergency_stop

    guard, latched = starts_latched()
    assert not latched
    graph.publisher(topics.EMERGENCY_STOP, 2).publish(Bool(data=True))
    graph.wait_for(lambda: states[-1].emergency_stop)
    graph.stop(guard)
    (folder / "emergency_stop.json").write_bytes(b"")  # as a power cut may leave it
    guard, latched = starts_latched()
    assert latched
    assert graph.call(Trigger, topics.RESET_EMERGENCY_STOP).success
    graph.stop(guard)
    guard, latched = starts_latched()
    assert not latched
    graph.stop(guard)
    folder.rmdir()
    folder.write_text("not a folder")
    assert starts_latched()[1]


def test_a_kept_system_stores_the_floor_once_it_has_moved_and_survives_a_damaged_file(graph):
    path = graph_state_dir("/chair") / "parking.json"
    path.parent.mkdir(parents=True)
    path.write_text('{"version": 1, "returns": 3}')
    stack = Stack(graph, keep_running=True)
    stack.guard._sensors.surroundings._odometry.distance += 1.0
    stack.run_until(lambda: "seen" in path.read_text())
    assert json.loads(path.read_text())["version"] == 1
    recalled = stack.start(SharedControlNode, name="second", keep_running=True)._surroundings._recalled
    assert recalled.seen.sum() > 1000


def test_a_rival_on_cmd_vel_is_an_error_that_names_it(graph, stack):
    rival = graph.probe.publisher(spaced(velocity_topic("cmd_vel", False)))
    stack.run_until(lambda: stack.health()[0] == ERROR)
    assert "/probe also publishes /chair/cmd_vel" in stack.health()[1]
    graph.probe.destroy_publisher(rival)
    stack.run_until(lambda: stack.health()[0] != ERROR)


def test_a_second_guard_of_the_same_name_is_a_rival(graph):
    guards = [graph.start(GuardNode), graph.start(GuardNode)]
    graph.wait_for(lambda: "/guard also publishes" in guards[0].health.message, timeout=15)


def test_each_velocity_topic_has_a_type_of_its_own(graph):
    guard = graph.start(GuardNode, cmd_vel_type="twist_stamped")
    sent, states = graph.listen(velocity_topic("cmd_vel", True)), graph.listen(topics.GUARD)
    joystick = graph.publisher(velocity_topic(JOYSTICK, False))
    graph.probe.every(0.05, lambda: joystick.publish(velocity_to_message(STILL)))
    graph.wait_for(lambda: sent and states and states[-1].driver == "joystick")
    assert "mismatch" not in guard.health.message


def test_a_pose_on_the_moving_tf_topic_is_resolved_and_a_disputed_one_refused(graph):
    tf2 = pytest.importorskip("tf2_msgs.msg", reason="needs upstream's tf2")
    stack = Stack(graph, chair={"lasers": {"main": {"x": 0.1}}})
    link = TransformStamped(child_frame_id="any_frame")
    link.header.frame_id = "base_footprint"
    transforms = graph.publisher(topics.Topic("/tf", tf2.TFMessage, topics.RELIABLE), 2)
    for x, rule in ((0.0, "bad_mount"), (0.1, "")):
        link.transform.translation.x = x
        stack.run(1.2, lambda: transforms.publish(tf2.TFMessage(transforms=[stamped(link, stack.now)])))
        assert (stack.states[-1].rule, "placeholder" in stack.health()[1]) == (rule, bool(rule))


def test_check_describes_a_standing_robot_and_prints_a_config_that_loads(graph, tmp_path):
    lasers = {"front": {"topic": "scan", "x": 0.72}}
    graph.start(SimChairNode, stamped=True, no_return="nan", rate=6.0, dropouts=0.03, chair={"lasers": lasers})
    graph.probe.publisher(velocity_topic("cmd_vel", True))
    (config := tmp_path / "chair.yaml").write_text(json.dumps({"version": 1, "chair": {"lasers": lasers}}))
    check = graph.hbci("check", "--robot", "--json", "--duration", "1.5", f"config:={config}")
    graph.wait_for(lambda: check.ended)
    report = json.loads(check.stdout)["robot"]
    scan, failures = report["sensors"]["scan"], [one["text"] for one in report["findings"] if one["result"] == "fail"]
    assert (scan["no_return"], scan["pose"]["x"], check.popen.returncode) == ("NaN", 0.72, 1)
    assert [(shadow["start"], shadow["width"]) for shadow in scan["shadows"]] == [pytest.approx((105, 150), abs=4)]
    assert any("takes TwistStamped" in text for text in failures)
    assert any("/probe publishes /cmd_vel" in text for text in failures)
    assert set(report["plan"][-1]) == {"?"} != set(report["plan"][7])
    config.write_text(report["config"])
    guard = next(node for node in make_plan("drive", {"config": str(config)}).nodes if node.name == "guard")
    assert (guard.parameters["cmd_vel_type"], guard.parameters["chair.lasers.front.x"]) == ("twist_stamped", 0.72)


@pytest.mark.parametrize("mount", MOUNTS)
def test_the_simulated_system_has_the_benchmarks_mounts(mount):
    guard = next(node for node in make_plan("drive", {"lasers": mount}).nodes if node.name == "guard")
    assert GuardNode.settings_type.from_mapping(guard.parameters).chair.lasers == MOUNTS[mount]


def test_the_simulated_base_times_out_when_commands_end(graph):
    graph.start(SimChairNode)
    odometry, scans, maps, contacts = (
        graph.listen(topic) for topic in (topics.ODOM, topics.SCAN, MAP, topics.SIM_CONTACTS)
    )
    commands = graph.publisher(velocity_topic("cmd_vel", False))
    timer = graph.probe.every(0.05, lambda: commands.publish(velocity_to_message(Velocity(0.3, 0.0))))
    graph.wait_for(lambda: odometry and odometry[-1].twist.twist.linear.x > 0.2)
    timer.cancel()
    graph.wait_for(lambda: odometry[-1].twist.twist.linear.x == 0 and scans and maps and contacts)
    assert (len(scans[-1].ranges), contacts[-1].data) == (360, 0)
    assert len(maps[0].data) == maps[0].info.width * maps[0].info.height


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_while_moving_ends_on_a_fresh_zero(graph, number):
    process = graph.hbci("run", "drive", "stamped:=true", "duration:=120")
    sent = graph.listen(velocity_topic("cmd_vel", True))
    mode, intent = graph.publisher(topics.MODE, 2), graph.publisher(topics.INTENT, 2)
    graph.probe.every(0.1, lambda: mode.publish(stamped(Mode(driving_enabled=True), time.time())))
    graph.probe.every(0.3, lambda: intent.publish(stamped(Intent(command="forward"), time.time())))
    graph.wait_for(lambda: sent and sent[-1].twist.linear.x > 0.1, "motion")
    signalled = time.time()
    process.popen.send_signal(number)
    graph.wait_for(lambda: process.ended, "the exit")
    graph.spin(0.3)
    assert message_to_velocity(sent[-1]) == STILL
    assert to_seconds(sent[-1].header.stamp) > signalled
    assert process.popen.returncode == 0


def test_a_base_that_wants_the_other_twist_is_reported(graph):
    process = graph.hbci("run", "drive", "base:=external", "duration:=120")
    graph.listen(velocity_topic("cmd_vel", True))
    diagnostics = graph.listen(topics.DIAGNOSTICS)
    graph.wait_for(lambda: any("stamped:=true" in status.message for array in diagnostics for status in array.status))
    graph.wait_for(lambda: "TwistStamped" in process.stderr)
