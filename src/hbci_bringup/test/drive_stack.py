"""Someone else's robot round the guard and shared control, on a `/clock` that the test advances."""

import math
import time

import numpy as np
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan
from std_srvs.srv import Trigger

from hbci_core.chair import STILL
from hbci_core.ros import topics
from hbci_core.ros.messages import floats, to_stamp
from hbci_core.ros.motion import message_to_velocity, velocity_topic
from hbci_interfaces.msg import Intent, Mode
from hbci_wheelchair.nodes.guard import GuardNode
from hbci_wheelchair.nodes.shared_control import SharedControlNode


def stamped(message, seconds):
    message.header.stamp = to_stamp(seconds)
    return message


def spaced(topic):
    return topic.named(f"chair/{topic.name}")


class Stack:
    """Someone else's robot and decoder, in the namespace `chair`."""

    def __init__(self, graph, scan_qos=topics.SENSOR, **guard):
        self.graph, self.now, self.ahead = graph, 100.0, math.inf
        self.control, self.guard = (
            self.start(SharedControlNode, places={"kitchen": [1.0, 2.0]}),
            self.start(GuardNode, **guard),
        )
        self.diagnostics = graph.listen(topics.DIAGNOSTICS)
        self.sent, self.states = (
            graph.listen(spaced(velocity_topic("cmd_vel", False))),
            graph.listen(spaced(topics.GUARD)),
        )
        self._clock = graph.publisher(topics.Topic("/clock", Clock, topics.RELIABLE), 2)
        self._scan = graph.probe.create_publisher(LaserScan, "chair/scan", scan_qos)
        self._odom, self.mode, self._intent = (
            graph.publisher(spaced(t), 2) for t in (topics.ODOM, topics.MODE, topics.INTENT)
        )
        self.silent, self.each_tick = set(), lambda: None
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
            self._clock_sent = -math.inf
            self.graph.wait_for(self._clock_has_arrived)
            self._let_the_guard_catch_up()
            facing = np.cos(np.linspace(-math.pi, math.pi, 500, endpoint=False))
            ranges = np.minimum(self.ahead / np.maximum(facing, 1e-9), 6.0)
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
            self.each_tick()
            self.graph.spin(0.01)

    def _clock_has_arrived(self):
        # Seldom repeated: each message makes more events than one spin takes off the queue, and inputs would go stale.
        if time.monotonic() - self._clock_sent > 0.1:
            self._clock_sent = time.monotonic()
            self._clock.publish(Clock(clock=to_stamp(self.now)))
        alive = [node for node in (self.guard, self.control) if not node._destroyed]
        return all(node.now() > self.now - 0.01 for node in alive)

    def _let_the_guard_catch_up(self):
        """On a busy machine its timer lags. One that has missed its tick only fires when the clock moves again."""
        for _ in range(25):
            decided_at = self.guard._guard._decided_at
            if decided_at is None or not 0.16 < self.now - decided_at < 1.0:
                return
            self.now += 1e-4
            self._clock.publish(Clock(clock=to_stamp(self.now)))
            self.graph.spin(0.02)

    def run_out_the_timeout(self):
        """Up to the guard's first decision after 0.45 s, which on a busy machine may come a tick or two late."""
        due = self.now + 0.45
        self.run(0.5)
        self.run_until(lambda: self.guard._guard._decided_at >= due)

    def run_until(self, condition, each=lambda: None):
        for _ in range(400):
            if condition():
                return
            self.run(0.05, each)
        raise TimeoutError(self.states[-1:])

    def say(self, command, age=0.0, **fields):
        self._intent.publish(stamped(Intent(command=command, **fields), self.now - age))

    def health(self):
        mine = [status for array in self.diagnostics for status in array.status if status.name == "chair/guard"]
        return (mine[-1].level, mine[-1].message) if mine else (None, "")

    def reset(self):
        return self.graph.call(Trigger, f"chair/{topics.RESET_EMERGENCY_STOP}")

    def get_going(self):
        self.say("forward")
        self.run_until(lambda: self.velocity.linear > 0.1)

    def stays_still(self):
        self.run(0.1)
        self.sent.clear()
        self.run(0.8)
        return {message_to_velocity(message) for message in self.sent} == {STILL}
