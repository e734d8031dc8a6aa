"""The simulated chair with lasers as people have them, and velocities that go straight to its guard."""

from dataclasses import replace

import numpy as np

from hbci_core.chair import STILL, Pose, Velocity
from hbci_evaluation.benchmarks.driving._rigs import Rig
from hbci_evaluation.benchmarks.driving.courses import Course
from hbci_evaluation.benchmarks.driving.loop import Ride
from hbci_sim.world import world_of_boxes
from hbci_wheelchair.planning.shared_control import Assistance

FORWARD, BACK, LEFT, RIGHT = Velocity(0.5, 0), Velocity(-0.25, 0), Velocity(0, 0.6), Velocity(0, -0.6)
ROOM, CORRIDOR = (-3.0, -2.5, 4.0, 2.5), (-40.0, -0.9, 60.0, 0.9)


def ride_in(floors, mount, number=0, furniture=(), start=(0, 0, 0), **model):
    rig = Rig.unkind(mount, number)
    course = Course("", world_of_boxes(floors, list(furniture), 0.025), Pose(*start), (0, 0))
    rig = replace(rig, model=replace(rig.model, **model))
    ride = Ride(course, Assistance(), np.random.default_rng(number), rig=rig)
    push(ride, STILL, 0.5)
    return ride


def push(ride, velocity, seconds, command="goto", until=lambda: False):
    """Returns the rules that stepped in."""
    rules = set()
    for _ in range(round(seconds * 10)):
        for walker in ride._walkers:
            walker.position += walker.velocity * 0.1
        ride.step(command, velocity)
        rules.add(ride._decision.rule)
        if until():
            break
    assert ride.body.contacts == 0
    return rules


def spoil_more(ride, change):
    for lidar in ride._sensors.lasers.lidars.values():
        lidar.spoil = lambda *given, spoil=lidar.spoil: change(spoil(*given))
