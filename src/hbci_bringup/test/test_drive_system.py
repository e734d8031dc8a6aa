"""Shared control, the guard and the simulated chair on a real graph.

Most tests run on `/clock`, which they advance themselves, so a busy machine cannot make an input stale.
"""

import math
import signal
import time

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from hbci_core.chair import STILL, Velocity
from hbci_core.ros import topics
from hbci_core.ros.messages import floats, to_seconds, to_stamp
from hbci_core.ros.motion import message_to_velocity, velocity_to_message, velocity_topic
from hbci_interfaces.msg import Intent, Mode
from hbci_sim.nodes.sim_chair import MAP, SimChairNode
from hbci_wheelchair.nodes.guard import GuardNode
from hbci_wheelchair.nodes.shared_control import SharedControlNode
from hbci_wheelchair.wiring import JOYSTICK, NAVIGATION


def stamped(message, seconds):
    message.header.stamp = to_stamp(seconds)
    return message


def spaced(topic):
    return topic.named(f"chair/{topic.name}")


class Stack:
    """Someone else's robot and decoder, in the namespace `chair`."""

    def __init__(self, graph, scan_qos=topics.SENSOR):
        self.graph, self.now, self.ahead = graph, 100.0, math.inf
        self.control, self.guard = self.start(SharedControlNode, places={"kitchen": [1.0, 2.0]}), self.start(GuardNode)
        self.sent, self.states = (
            graph.listen(spaced(velocity_topic("cmd_vel", False))),
            graph.listen(spaced(topics.GUARD)),
        )
        self._clock = graph.publisher(topics.Topic("/clock", Clock, topics.RELIABLE), 2)
        self._scan = graph.probe.create_publisher(LaserScan, "chair/scan", scan_qos)
        self._odom, self.mode, self._intent = (
            graph.publisher(spaced(t), 2) for t in (topics.ODOM, topics.MODE, topics.INTENT)
        )
        self.silent = set()
        self.run_until(lambda: self.states and not self.states[-1].rule)
        self.run(0.2)

    def start(self, node_type, **parameters):
        return self.graph.start(node_type, namespace="chair", use_sim_time=True, **parameters)

    @property
    def velocity(self):
        return message_to_velocity(self.sent[-1])

    def run(self, seconds, each=lambda: None):
        for _ in range(round(seconds / 0.05)):
            self.now += 0.05
            self._clock.publish(Clock(clock=to_stamp(self.now)))
            self.graph.wait_for(
                lambda: self.guard.now() > self.now - 0.01 or self._clock.publish(Clock(clock=to_stamp(self.now)))
            )
            facing = np.cos(np.linspace(-math.pi, math.pi, 500, endpoint=False))
            ranges = np.where(facing > 0.2, self.ahead / np.maximum(facing, 0.2), np.inf)
            scan = LaserScan(angle_min=-math.pi, angle_increment=math.tau / 500, range_max=30.0, ranges=floats(ranges))
            scan.header.frame_id = "any_frame"
            inputs = {
                "scan": (self._scan, scan),
                "odom": (self._odom, Odometry()),
                "mode": (self.mode, Mode(driving_enabled=True)),
            }
            for name, (publisher, message) in inputs.items():
                if name not in self.silent:
                    publisher.publish(stamped(message, self.now))
            each()
            self.graph.spin(0.01)

    def run_until(self, condition, each=lambda: None):
        for _ in range(400):
            if condition():
                return
            self.run(0.05, each)
        raise TimeoutError(self.states[-1:])

    def say(self, command, age=0.0, **fields):
        self._intent.publish(stamped(Intent(command=command, **fields), self.now - age))

    def get_going(self):
        self.say("forward")
        self.run_until(lambda: self.velocity.linear > 0.1)

    def stays_still(self):
        self.run(0.1)
        self.sent.clear()
        self.run(0.8)
        return {message_to_velocity(message) for message in self.sent} == {STILL}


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
        stack.run(0.5)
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
    stack.run(0.5)
    graph.wait_for(lambda: stack.velocity == STILL)
    stack.start(SharedControlNode)
    assert stack.stays_still()


def test_goto_sends_a_goal_and_lets_navigation_through_until_stop(graph, stack):
    goals = graph.listen(topics.Topic("chair/goal_pose", PoseStamped, topics.RELIABLE))
    navigation = graph.publisher(spaced(velocity_topic(NAVIGATION, False)))
    graph.probe.every(0.01, lambda: navigation.publish(velocity_to_message(Velocity(0.2, 0.0))))
    assert stack.stays_still()
    stack.say("goto", target="attic")
    assert stack.stays_still()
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
