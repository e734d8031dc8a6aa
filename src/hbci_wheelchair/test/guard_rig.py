"""Scans made by hand, and a guard to feed them to."""

import math

import numpy as np

from hbci_core.chair import STILL, Chair, Laser, Pose, Velocity
from hbci_wheelchair.perception.scans import Scan
from hbci_wheelchair.perception.surroundings import Surroundings
from hbci_wheelchair.safety.authority import Request
from hbci_wheelchair.safety.guard import PERIOD, Guard

ANGLES = np.radians(np.arange(-180, 180))
FORWARD, BACK, LEFT, RIGHT = Velocity(0.5, 0), Velocity(-0.25, 0), Velocity(0, 0.5), Velocity(0, -0.5)


PLACED = Chair(lasers={"main": Laser(y=1e-6)})  # as good as at the axle, but not by default
NO_RETURNS = [np.inf, np.nan, 0.0, 13.0]


def clear():
    return np.full(360, 5.0)


def wall(distance, bearing=0.0):
    facing = np.cos(ANGLES - bearing)
    return np.minimum(distance / np.maximum(facing, 1e-9), clear())


def leg(x, y):
    ranges = clear()
    ranges[round(math.degrees(math.atan2(y, x))) + 180] = math.hypot(x, y)
    return ranges


def circle(ranges):
    return Scan(np.asarray(ranges, float), -math.pi, math.tau / max(len(ranges), 1), 0.05, 12.0)


def fan(degrees, distance=5.0):
    return Scan(np.full(degrees + 1, distance), -math.radians(degrees / 2), math.radians(1), 0.05, 12.0)


class Rig:
    """Inputs named in `silent` are not sent."""

    def __init__(self, ranges=None, chair=None):
        self.chair = chair or PLACED
        self.surroundings = Surroundings(self.chair)
        self.guard = Guard(self.chair, self.surroundings)
        self.scans = {"main": ranges if isinstance(ranges, Scan) else circle(clear() if ranges is None else ranges)}
        self.now, self.pose, self.measured, self.request = 0.0, Pose(), STILL, STILL
        self.silent, self.scan_stamp, self.scan_age, self.intent_stamp = set(), None, 0.0, -1.0

    def tick(self):
        now = self.now = self.now + PERIOD
        if "odom" not in self.silent:
            self.surroundings.add_odometry(now, now, 0.0, self.pose, self.measured)
        for name, scan in self.scans.items() if "scan" not in self.silent else ():
            self.surroundings.add_scan(now, self.scan_stamp or now, self.scan_age, name, self.chair.lasers[name], scan)
        if "mode" not in self.silent:
            self.guard.authority.on_mode(now, True)
        if "request" not in self.silent:
            self.guard.authority.on_request(Request(self.request, now, self.intent_stamp))
        return self.guard.decide(now)

    def run(self, seconds):
        return [self.tick() for _ in range(round(seconds / PERIOD))]

    def ask(self, velocity, seconds=2.0):
        self.tick()
        self.request, self.intent_stamp = velocity, self.now
        self.guard.on_intent(self.now, "forward", self.now)
        return self.run(seconds)


def never_moves(decisions):
    return all(decision.velocity == STILL for decision in decisions)


def stops_for_good(rig, rule, mend):
    assert rig.run(0.45)[-1].velocity == STILL or rig.tick().velocity == STILL
    assert rig.tick().rule is rule
    mend()
    assert never_moves(rig.run(2.0))
    assert rig.ask(FORWARD)[-1].velocity == FORWARD
