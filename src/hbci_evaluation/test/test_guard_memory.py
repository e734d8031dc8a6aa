"""What the guard remembers on the simulated chair: through shadows, noise, skids and restarts."""

import json
import math

import numpy as np
import pytest
from guard_rides import BACK, FORWARD, LEFT, RIGHT, ROOM, push, ride_in

from hbci_core._hazards import Hazard
from hbci_core.chair import STILL, Pose, Velocity
from hbci_evaluation.benchmarks.driving._rigs import Rig
from hbci_evaluation.benchmarks.driving.courses import Course
from hbci_evaluation.benchmarks.driving.loop import Ride
from hbci_sim._lidar import MOUNTS
from hbci_wheelchair._hazards.layer import HazardLayer
from hbci_wheelchair._hazards.report import Report
from hbci_wheelchair.perception._parking import Parking
from hbci_wheelchair.planning.shared_control import Assistance
from hbci_wheelchair.rules import Rule


@pytest.mark.parametrize("number", range(3))
def test_dropped_beams_do_not_erase_a_wall_in_the_riders_shadow(number):
    ride = ride_in([(-1.5, -1.2, 1.8, 1.2)], "armrest", 4 * number, dropouts=0.05)
    for velocity, seconds in ((FORWARD, 2), (RIGHT, 2 + number), (Velocity(-0.25, -0.2), 9), (LEFT, 3), (BACK, 6)):
        push(ride, velocity, seconds)
    assert ride._surroundings._odometry.distance > 1


def test_a_footrest_laser_reverses_only_over_floor_that_it_has_seen_however_long_ago():
    ride = ride_in([ROOM], "footrest")
    assert Rule.UNSEEN in push(ride, BACK, 2)
    assert ride.body.pose.x > -0.03
    push(ride, FORWARD, 4)
    push(ride, STILL, 2)
    ride._now += 3600
    push(ride, STILL, 2)
    assert Rule.OUT_OF_VIEW in push(ride, BACK, 12)
    assert -0.06 < ride.body.pose.x < 0.25


@pytest.mark.parametrize("carried", [False, True])
def test_a_base_that_restarts_its_odometry_keeps_the_way_back_unless_the_chair_was_moved(carried):
    ride = ride_in([ROOM], "footrest")
    push(ride, FORWARD, 4)
    push(ride, STILL, 3)
    wheels = ride._sensors.odometry
    if carried:
        ride.body.pose = wheels._true = Pose(0.5, 1.0, 0.3)
        ride._sensors.lasers._track.clear()
    wheels.pose, before = Pose(), ride.body.pose.x
    push(ride, STILL, 1)
    push(ride, BACK, 3)
    assert (before - ride.body.pose.x > 0.3) != carried


def restarted(ride, pushed_to=None):
    """As with `keep_running`: new nodes, and what the old guard had stored."""
    stored = json.loads(json.dumps(ride._surroundings._parking(ride._now).to_mapping()))
    course = Course("", ride.body._world, pushed_to or ride.body.pose, (0, 0))
    again = Ride(course, Assistance(), np.random.default_rng(1), rig=Rig.unkind("footrest", 0))
    again._surroundings._recall(Parking.from_mapping(stored))
    push(again, STILL, 1)
    return again


def test_a_restart_keeps_the_way_back_and_what_stands_beside_it():
    ride = ride_in([ROOM], "footrest", furniture=[(2.2, 0.5, 2.3, 0.6)], start=(0.5, 0, 0))
    push(ride, FORWARD, 9)
    again = restarted(ride)
    push(again, Velocity(-0.2, -0.25), 8)  # its tail makes for the post
    assert 2.3 < again.body.pose.x < ride.body.pose.x - 0.2


def test_a_restart_does_not_open_the_way_back_to_a_drop_that_a_camera_had_seen():
    ride = ride_in([ROOM], "footrest")
    push(ride, FORWARD, 9)
    layer, brink = HazardLayer(ride._chair), np.linspace(-1.2 - 1j, -1.2 + 1j, 50)
    layer.add(ride._now, ride._surroundings.pose_at(ride._now), Report(0.0, hazards={Hazard.DROP: brink}))
    ride._surroundings.add_layer(layer)
    ride._now += 1e-3
    again = restarted(ride)
    assert Rule.UNSEEN in push(again, BACK, 9)
    assert 0.4 < ride.body.pose.x - again.body.pose.x < 0.85


@pytest.mark.parametrize(
    ("floor", "shift"),
    [(ROOM, (0, 0.12, 0)), (ROOM, (-0.1, 0, 0)), (ROOM, (0, 0, 0.08)), ((-3, -30, 4, 30), (0, 0, 0))],
    ids=["aside", "back", "turned", "one bare wall"],
)
def test_a_restart_keeps_nothing_unless_the_scans_show_the_same_spot(floor, shift):
    ride = ride_in([floor], "footrest", start=(1, 0, 0))
    push(ride, FORWARD, 8)
    again = restarted(ride, start := Pose(*np.add(ride.body.pose, shift)))
    assert Rule.UNSEEN in push(again, BACK, 3)
    assert abs(again.body.pose.position - start.position) < 0.03


@pytest.mark.parametrize("mount", MOUNTS)
@pytest.mark.parametrize("number", range(2))
def test_noise_and_averaging_do_not_wear_a_corner_away(mount, number):
    corner = 1.5 + 0.6j
    ride = ride_in([ROOM], mount, number, furniture=[(1.5, 0.6, 1.8, 0.9)], start=(0, 0, 0.2))
    gaps = []
    for _ in range(30):
        push(ride, STILL, 0.1)
        points = ride.body.pose.to_parent(ride._surroundings.view(ride._now).points) - corner
        gaps.append((points.real + points.imag)[np.abs(points) < 0.1].min() / math.sqrt(2))
    assert np.percentile(gaps, 90) < 0.018  # the least gap that the guard keeps in a turn


@pytest.mark.parametrize(("mount", "number"), [("footrest", 0), ("footrest", 1), ("corners", 2), ("corners", 3)])
def test_a_wall_too_near_for_the_laser_to_measure_is_not_worn_away(mount, number):
    ride = ride_in([(-3, -2, 1.1, 2)], mount, number)
    push(ride, Velocity(0.02, 0), 20, command="dock")
    assert 0.025 < 1.1 - ride.body.pose.x - 0.75 < 0.09


@pytest.mark.parametrize(("point", "stays"), [(0.785 + 0.4j, True), (0.76 + 0.41j, False)], ids=["at it", "in air"])
def test_a_corner_too_near_for_the_laser_to_measure_is_not_worn_away(point, stays):
    ride = ride_in([ROOM], "corners", furniture=[(0.8, 0.375, 1.2, 0.4)][: int(stays)], dropouts=0.0)
    memory = ride._surroundings._obstacles
    memory.recall(np.array([point]), np.array([0.15]), 0.0)
    push(ride, STILL, 2)
    assert (point in memory.points) == stays


def test_a_ramp_that_the_laser_meets_close_ahead_is_left_to_the_guard():
    ride = ride_in([(-3, -2, 1.7, 2)], "corners")
    layer, slope = HazardLayer(ride._chair), 1.7 + 1j * np.arange(-0.6, 0.7, 0.2)
    ride._surroundings.add_layer(layer)
    layer.add(ride._now, ride._surroundings.pose_at(ride._now), Report(ride._now, slope=slope))
    view = ride._surroundings.view(ride._now + 0.01)
    assert np.abs(view.points - 1.7).min() > 0.5
    assert np.abs(view.earlier - 1.7).min() < 0.05


def test_a_skid_that_the_wheels_do_not_report_does_not_move_what_is_remembered():
    ride = ride_in([ROOM], "footrest")
    push(ride, Velocity(0.25, 0), 3)

    def error():
        return ride.body.pose.yaw - ride._surroundings._in_memory(ride._sensors.odometry.pose).yaw

    before = error()
    for _ in range(10):
        ride._sensors.odometry.follow(ride.body.pose)
        ride.body.pose = ride._sensors.odometry._true = ride.body.pose.moved(0, 0.012)
        push(ride, Velocity(0.25, 0), 0.1)
    push(ride, Velocity(0.25, 0), 0.5)
    assert abs(error() - before) < 0.03


def test_jitter_of_the_odometry_at_rest_is_no_travel():
    surroundings, random = ride_in([ROOM], "footrest")._surroundings, np.random.default_rng(0)
    for now in np.arange(1, 61, 0.05):
        surroundings.add_odometry(now, now, 0.0, Pose(*random.normal(0, 0.002, 3)), STILL)
    assert surroundings._travel == 0


def test_it_reverses_out_of_a_deep_dead_end_on_memory():
    ride = ride_in([(-1, -0.5, 6.0, 0.5)], "footrest", 1)
    push(ride, FORWARD, 14)
    assert ride.body.pose.x > 4.9
    push(ride, BACK, 22)
    assert ride.body.pose.x < 1.1


def test_a_post_that_has_left_the_view_is_remembered():
    ride = ride_in([ROOM], "footrest", furniture=[(1.5, -0.45, 1.55, -0.4)])
    push(ride, Velocity(0.3, 0), 9, until=lambda: ride.body.pose.x > 1.35)
    push(ride, STILL, 3)
    assert Rule.OBSTACLE in push(ride, LEFT, 4)
    assert ride.body.pose.yaw < 0.5
