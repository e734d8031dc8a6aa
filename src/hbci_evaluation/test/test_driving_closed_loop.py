"""Shared control and the guard on the simulated chair, with no ROS."""

import json
import math
from functools import partial

import numpy as np
import pytest

from hbci_bringup.cli import main
from hbci_core.chair import STILL, Pose
from hbci_evaluation.benchmarks.driving.courses import Course, door_course, hall_course
from hbci_evaluation.benchmarks.driving.laser import blocked_shares
from hbci_evaluation.benchmarks.driving.loop import Ride
from hbci_evaluation.benchmarks.driving.riders import CrashRider, Rider, RouteRider
from hbci_sim.navigator import Navigator
from hbci_sim.world import load_world, world_of_boxes
from hbci_wheelchair.planning.shared_control import Assistance

CORRIDOR = (-2.0, -0.9, 14.0, 0.9)
OPEN_FLOOR = [(-9.0, -9.0, 9.0, 9.0)]


def ride_in(floors, start=(0, 0, 0), furniture=(), **assistance):
    course = Course("", world_of_boxes(floors, list(furniture)), Pose(*start), (0, 0))
    return Ride(course, Assistance(**assistance), np.random.default_rng(0))


def give(ride, command, seconds=None):
    """Where the chair is after that long, or else once it has come to rest by itself."""
    ride.step(command)
    for _ in range(round((seconds or 49) * 10)):
        ride.step(None)
        if not seconds and not ride._control.active and ride.body.velocity == STILL:
            break
    assert ride.body.contacts == 0
    assert seconds or ride.body.velocity == STILL
    return ride.body.pose


def test_forward_centres_in_a_corridor_and_ends_by_itself():
    pose = give(ride_in([CORRIDOR], (0, 0.35, -0.3)), "forward")
    assert 4 < pose.x < 6.5
    assert abs(pose.y) < 0.1
    assert abs(pose.yaw) < 0.08


@pytest.mark.parametrize("yaw", [0.0, 0.2])
def test_forward_goes_straight_up_to_a_wall(yaw):
    pose = give(ride_in([(-2, -9, 5, 9)], (0, 0, yaw)), "forward")
    assert pose == pytest.approx((4.05, 4.05 * math.tan(yaw), yaw), abs=0.2)


def test_a_second_forward_renews_the_motion():
    ride = ride_in([CORRIDOR])
    give(ride, "forward", 8)
    assert give(ride, "forward").x > 9


def test_forward_bends_round_an_obstacle_unless_the_help_is_off():
    box = [(2.5, -0.2, 2.9, 0.3)]
    assert give(ride_in(OPEN_FLOOR, furniture=box), "forward").x > 4
    pose = give(ride_in(OPEN_FLOOR, furniture=box, help=0.0), "forward")
    assert (pose.x, pose.y) == pytest.approx((1.58, 0), abs=0.06)


def test_forward_at_a_wall_does_nothing_and_back_backs_off_a_little():
    ride = ride_in([(-3, -3, 0.85, 3)])
    assert give(ride, "forward") == Pose(0, 0, 0)
    assert give(ride, "back").x == pytest.approx(-0.5, abs=0.12)


@pytest.mark.parametrize(("command", "side"), [("left", 1), ("right", -1)])
def test_a_side_command_takes_the_next_door_on_that_side(command, side):
    doors = [(3.2, -1.05, 4.1, 1.05), (1.0, 1.05, 7.0, 5.0), (1.0, -5.0, 7.0, -1.05)]
    ride = ride_in([CORRIDOR, *doors])
    give(ride, "forward", 3)
    pose = give(ride, command)
    assert pose.y * side > 0.8
    assert pose.yaw * side == pytest.approx(math.pi / 2, abs=0.4)


@pytest.mark.parametrize("floors", [OPEN_FLOOR, [CORRIDOR]])
def test_with_no_opening_it_turns_by_a_step(floors):
    pose = give(ride_in(floors), "left")
    assert pose.yaw == pytest.approx(math.pi / 4, abs=0.12)
    assert abs(pose.position) < 0.05


def test_the_same_side_twice_turns_round_in_a_corridor():
    ride = ride_in([CORRIDOR], (6, 0, 0))
    give(ride, "right")
    give(ride, "right")
    assert give(ride, "forward").x < 4


@pytest.mark.parametrize(("depth", "commands"), [(2, 1), (4, 3)])
def test_a_few_commands_leave_a_dead_end_that_is_too_narrow_to_turn_in(depth, commands):
    ride = ride_in([(-8, -3, -depth, 3), (-depth, -0.5, 0.95, 0.5)])
    poses = [give(ride, "left") for _ in range(commands)]
    assert any(pose.x < -depth and abs(pose.yaw) > 0.6 for pose in poses)


HALL = (-6.0, -0.6, 4.0, 0.6)
SIDE_ROOM = [(-0.4, 0.6, 0.4, 0.75), (-2.0, 0.75, 2.0, 4.0)]


@pytest.mark.parametrize("x", [-1.8, 0.6, 1.3], ids=["ahead", "passed", "long passed"])
def test_one_command_takes_a_narrow_side_door_off_a_narrow_hall(x):
    ride = ride_in([HALL, *SIDE_ROOM], (-2, 0, 0))
    ride.step("forward")
    while ride.body.pose.x < x and ride._control.active:
        ride.step(None)
    pose = give(ride, "left")
    assert pose.y > 0.75 + 0.35
    assert pose.yaw == pytest.approx(math.pi / 2, abs=0.4)


def test_between_two_open_doors_near_a_halls_end_the_side_still_means_the_door():
    opposite = [(-0.25, -0.75, 0.55, -0.6), (-2.0, -4.0, 2.0, -0.75)]
    leaves = [(0.4, 0.75, 0.45, 1.55), (0.55, -1.55, 0.6, -0.75)]
    ride = ride_in([(-6.0, -0.6, 2.2, 0.6), *SIDE_ROOM, *opposite], (0.4, 0, 0), leaves)
    assert give(ride, "left").y > 0.75 + 0.35


def test_the_other_side_takes_back_a_turn_into_a_door():
    ride = ride_in([HALL, *SIDE_ROOM], (-1.2, 0, 0))
    ride.step("left")
    while ride.body.pose.yaw < 0.5 and ride._control.active:
        ride.step(None)
    assert give(ride, "right", 8).x > 0.8


@pytest.mark.parametrize(("objections", "enters"), [(1, True), (2, False)])
def test_a_door_that_was_asked_for_twice_takes_two_commands_to_call_off(objections, enters):
    ride = ride_in([HALL, *SIDE_ROOM], (-2.5, 0, 0))
    for command in ["left", "left", *["forward"] * objections]:
        for tick in range(5):
            ride.step(None if tick else command)
    assert (give(ride, None).y > 0.9) == enters


def test_a_turn_on_the_spot_does_not_end_facing_a_wall():
    pose = give(ride_in([(-5, -5, 5, 0.9)], (0, 0, 0.9)), "left")
    assert 2.6 < pose.yaw < 3
    assert abs(pose.position) < 0.1


def test_the_side_of_the_door_that_it_came_out_of_turns_it_round():
    ride = ride_in([HALL, *SIDE_ROOM], (0, 1.7, -math.pi / 2))
    give(ride, "forward", 1)
    ride.step("left")
    while ride.body.pose.x < 0.9 and ride._control.active:
        ride.step(None)
    assert abs(give(ride, "left").yaw) > 2.5


def crossing(width, opposite):
    """A room below a hall, and one above it whose door is at x = `opposite`."""
    above = [(opposite - 0.45, width, opposite + 0.45, width + 0.15), (-5, width + 0.15, 5, width + 4)]
    return [(-3, -4, 3, -0.15), (-0.45, -0.15, 0.45, 0), (-8, 0, 8, width), *above]


def drive_until(ride, command, arrived):
    ride.step(command)
    while not arrived(ride.body.pose):
        assert ride._control.active
        ride.step(None)


@pytest.mark.parametrize("y", [-0.6, 0.0, 0.35], ids=["before the door", "in it", "just through"])
@pytest.mark.parametrize(("width", "opposite"), [(1.2, 0.0), (1.8, 2.2), (2.3, 1.6)])
def test_right_at_a_door_into_a_hall_takes_the_hall_and_no_door_across_it(width, opposite, y):
    ride = ride_in(crossing(width, opposite), (0, -1.6, math.pi / 2))
    drive_until(ride, "forward", lambda pose: pose.y > y)
    pose = give(ride, "right", 14)
    assert pose.x > 1.5
    assert 0 < pose.y < width
    assert abs(pose.yaw) < 0.3


def test_the_other_side_just_after_a_door_takes_the_other_way_along_the_hall():
    ride = ride_in(crossing(1.2, 0.0), (0, -1.6, math.pi / 2))
    drive_until(ride, "forward", lambda pose: pose.y > -0.2)
    drive_until(ride, "left", lambda pose: pose.yaw > 1.8)
    assert give(ride, "right", 16).x > 1


def test_the_same_side_again_still_means_the_door_when_another_lies_behind():
    ride = ride_in(crossing(1.2, 0.0), (-2.0, 0.6, 0))
    drive_until(ride, "left", lambda pose: pose.yaw > 1.35)
    assert give(ride, "left").y > 1.7


def test_right_no_longer_confirms_a_door_once_that_is_on_the_left():
    ride = ride_in([(-2, -5, 2.4, 5), (2.4, -2.9, 2.55, -2.0), (2.55, -6, 8, 0)])
    drive_until(ride, "right", lambda pose: pose.y < -1.0)
    assert ride.body.pose.yaw < -0.6
    give(ride, "right", 0.5)
    assert give(ride, "right").x < 2.2


@pytest.mark.parametrize(("door", "start"), [(0.45, (-1.8, 0.2, 0.1)), (0.4, (-1.6, 0.0, -0.1))])
def test_it_enters_a_lift_and_leaves_it_again(door, start):
    ride = ride_in([(-4, -2, 0, 2), (0, -door, 0.1, door), (0.1, -0.55, 1.5, 0.55)], start)
    assert give(ride, "forward").x > 0.1 + 0.35
    assert give(ride, "left").x < -0.3


@pytest.mark.parametrize(("target", "away"), [("ahead", "left"), ("left", "right")])
def test_it_pulls_up_square_and_close_and_turns_away_again(target, away):
    ride = ride_in([(-2, -3, 4, 3)], (0, 0, 0.15), [(1.8, -1, 2.4, 1) if target == "ahead" else (0, 0.7, 2.5, 2)])
    ride._control.command = partial(ride._control.command, target=target)
    pose = give(ride, "dock")
    corners = pose.to_parent(ride._chair.corners)
    assert 0.03 < (1.8 - corners.real.max() if target == "ahead" else 0.7 - corners.imag.max()) < 0.1
    assert abs(pose.yaw) < 0.08
    assert abs(give(ride, away).yaw) > 0.6


def test_help_rises_as_reliability_falls():
    assert [Assistance().level(reliability) for reliability in (0, 1, 0.5, math.nan)] == [0.7, 0.7, 0.85, 0.7]
    assert Assistance(adaptive=False).level(0.5) == 0.7
    assert Assistance(help=0).level(0.5) == 0


@pytest.mark.parametrize("start", [(-1.5, 0.5, 0.52), (-1.5, 0.5, -0.52), (-2.5, -0.5, -0.52), (-2.0, -0.5, 0.0)])
def test_one_forward_passes_a_narrow_door_from_the_worst_starts(start):
    random = np.random.default_rng(0)
    door = door_course(random)
    course = Course("", door.world, Pose(*start), door.goal)
    outcome = Ride(course, Assistance(), random).run(Rider(random, 0, 1), 25, Navigator(door.world, door.goal))
    assert (outcome.arrived, outcome.contacts) == (True, 0)


def test_an_erring_rider_reaches_the_kitchen():
    world, random = load_world("flat"), np.random.default_rng(0)
    course = Course("", world, world.start, world.places["kitchen"])
    navigator = Navigator(world, course.goal)
    outcome = Ride(course, Assistance(), random).run(RouteRider(navigator, random, 3, 0.7), 900, navigator)
    assert (outcome.arrived, outcome.contacts) == (True, 0)


def test_nobody_can_crash_it():
    furniture = [(1.5, 0.5, 1.55, 0.55), (-1.0, -1.2, -0.6, -0.8)]
    ride = ride_in([(-2, -1.5, 2.5, 1.5)], furniture=furniture)
    for outcome in (
        ride.run(CrashRider(ride.laser, np.random.default_rng(0)), 60),
        ride_in([(-2, -1.5, 2.5, 1.5)], furniture=furniture).ram(90),
    ):
        assert outcome.contacts == 0
        assert np.abs(np.diff([pose.position for pose in outcome.path])).sum() > 2


def test_it_does_not_drive_into_people_who_walk_across():
    random = np.random.default_rng(0)
    outcome = Ride(hall_course(), Assistance(), random).run(Rider(random, 0, 1), 60, people=True)
    assert (outcome.crossings, outcome.contacts) == (10, 0)
    assert outcome.path[-1].x > 6


def test_real_scans_of_open_floor_do_not_block_it(data):
    blocked, scans = next(iter(blocked_shares(data / "laser").values()))
    assert blocked == 0 < scans


def test_the_benchmark_reports_both_styles_and_draws_the_paths(tmp_path, capsys):
    options = ["--map", "flat", "--runs", "1", "--accuracy", "1", "--only", "routes", "--json", "--out", str(tmp_path)]
    options += ["--mounts", "axle"]
    assert main(["bench", "driving", *options]) == 0
    rows = {row["case"]: row for row in map(json.loads, capsys.readouterr().out.splitlines())}
    assert (rows["all"]["finished %"], rows["all"]["contacts"]) == (100, 0)
    assert rows["same routes: shared control"]["commands"] < rows["same routes: stop only"]["commands"]
    assert (tmp_path / "driving_paths.png").stat().st_size > 5000


@pytest.mark.parametrize("degrees", [180, 270])
def test_a_chair_with_only_a_front_laser_still_turns_and_passes_a_door(degrees):
    def narrowed(ride):
        scan, behind = ride.laser.scan, np.abs(np.arange(-180, 180)) > degrees / 2
        ride.laser.scan = lambda *arguments: np.where(behind, np.nan, scan(*arguments))
        return ride

    rooms = [(-3, -3, 2.2, 3), (2.2, -0.45, 2.35, 0.45), (2.35, -3, 8, 3)]
    assert give(narrowed(ride_in(rooms, (0, 0.3, 0.2))), "forward").x > 2.35
    assert give(narrowed(ride_in(OPEN_FLOOR)), "left").yaw > 0.5
    assert give(narrowed(ride_in(OPEN_FLOOR)), "back").x == 0
