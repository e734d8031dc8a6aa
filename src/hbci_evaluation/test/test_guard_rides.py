"""The guard alone on the simulated chair, with lasers as people have them. Velocities go straight to it."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

from hbci_core._hazards import Hazard
from hbci_core.chair import STILL, Laser, Pose, Velocity
from hbci_evaluation.benchmarks.driving._rigs import Rig
from hbci_evaluation.benchmarks.driving.courses import Course, Walker
from hbci_evaluation.benchmarks.driving.loop import Ride
from hbci_sim._lidar import MOUNTS, NO_RETURNS
from hbci_sim.world import world_of_boxes
from hbci_wheelchair._hazards.layer import HazardLayer
from hbci_wheelchair._hazards.report import Report
from hbci_wheelchair.geometry import distances, seen_along
from hbci_wheelchair.perception._parking import Parking
from hbci_wheelchair.planning.shared_control import Assistance
from hbci_wheelchair.rules import Rule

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


@pytest.mark.parametrize("mount", ["axle", *MOUNTS])
@pytest.mark.parametrize("number", range(len(NO_RETURNS)))
def test_a_long_corridor_drives_with_every_driver(mount, number):
    ride = ride_in([CORRIDOR], mount, number, range_max=[12.0, 8.0, 6.0, 4.0][number])
    push(ride, FORWARD, 5)
    assert ride.body.velocity.linear > 0.45


def test_a_corridor_drives_when_beams_that_graze_its_walls_are_lost():
    ride = ride_in([CORRIDOR], "axle")
    spoil_more(ride, lambda ranges: np.where(ranges > 3.5, np.nan, ranges))
    push(ride, FORWARD, 5)
    assert ride.body.velocity.linear > 0.45


@pytest.mark.parametrize("mount", ["axle", *MOUNTS])
def test_a_laser_that_is_covered_before_a_wall_is_blind(mount):
    ride = ride_in([(-3, -2, 0.85, 2)], mount)
    push(ride, FORWARD, 1)
    spoil_more(ride, lambda ranges: np.full_like(ranges, np.inf))
    assert Rule.BLIND_SCAN in push(ride, FORWARD, 2)
    assert ride.body.pose.x == 0


@pytest.mark.parametrize("mount", MOUNTS)
def test_something_that_reflects_nothing_is_not_driven_into(mount):
    ride = ride_in([ROOM], mount, furniture=[(2.5, -0.3, 2.9, 0.3)], skew=False)
    for caster in ride._sensors.lasers.casters.values():

        def black(pose, discs, scan=caster.scan):
            ranges = scan(pose, discs)
            ends = pose.to_parent(np.minimum(ranges, 99) * np.exp(1j * np.radians(np.arange(-180, 180))))
            return np.where((np.abs(ends.real - 2.7) < 0.25) & (np.abs(ends.imag) < 0.35), np.inf, ranges)

        caster.scan = black
    ride._surroundings._forget()
    assert Rule.UNSEEN in push(ride, FORWARD, 10)
    assert ride.body.pose.x > 0.5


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


@pytest.mark.parametrize("gap", [0.045, 0.095])
def test_a_chair_that_starts_beside_a_wall_does_not_swing_its_unseen_tail_into_it(gap):
    ride = ride_in([(-3, -0.33 - gap, 4, 2.5)], "footrest")
    push(ride, LEFT, 4)
    push(ride, FORWARD, 3)
    assert ride.body.pose.x > 0.3


def test_a_gentle_arc_from_rest_is_driven_with_one_270_degree_laser_at_the_footrest(monkeypatch):
    def shadow(_chair, _mount, rays):
        return np.where(np.abs(np.angle(rays)) > math.radians(135), 0.01, np.inf)

    monkeypatch.setattr("hbci_sim._lidar._own_ranges", shadow)
    ride = ride_in([ROOM], "footrest")
    push(ride, Velocity(0.3, 0.15), 3.5)
    assert ride.body.pose.x > 0.7
    assert ride.body.pose.yaw == pytest.approx(ride.body.pose.x / 2, abs=0.03)


@pytest.mark.parametrize("mount", MOUNTS)
def test_a_door_of_80_cm_passes_with_2_cm_of_noise(mount):
    ride = ride_in([(-2, -2, 1.5, 2), (1.5, -0.4, 1.65, 0.4), (1.65, -2, 5, 2)], mount)
    push(ride, FORWARD, 7)
    assert ride.body.pose.x > 2.1


@pytest.mark.parametrize("mount", MOUNTS)
def test_docking_creeps_to_within_8_cm_and_can_leave_again(mount):
    ride = ride_in([(-2, -2, 2, 2)], mount)
    push(ride, FORWARD, 7)
    assert 0.12 < 1.25 - ride.body.pose.x < 0.24
    push(ride, FORWARD, 6, "dock")
    assert 0.03 < 1.25 - ride.body.pose.x < 0.08
    push(ride, BACK, 3)
    assert ride.body.pose.x < 0.9


def test_the_default_laser_goes_slowly_until_it_agrees_with_the_wheels():
    ride = ride_in([ROOM], "axle")
    assert Rule.UNCONFIRMED in push(ride, FORWARD, 1.2)
    assert ride._decision.velocity.linear == pytest.approx(0.2)
    push(ride, FORWARD, 3)
    assert ride._decision.velocity == FORWARD


@pytest.mark.parametrize(
    ("really", "velocity"),
    [
        (Laser(yaw=math.pi), FORWARD),
        (Laser(yaw=math.pi / 2), FORWARD),
        (Laser(yaw=-0.8), FORWARD),
        (Laser(upside_down=True), LEFT),
    ],
)
def test_a_laser_that_contradicts_the_wheels_stops_the_chair_for_good(really, velocity):
    ride = ride_in([(-3, -2, 1.4, 2.5)], "axle")
    shift = round(math.degrees(really.yaw))
    spoil_more(ride, lambda ranges: ranges[::-1] if really.upside_down else np.roll(ranges, -shift))
    ride._surroundings._forget()
    push(ride, velocity, 4)
    stopped = ride.body.pose
    assert push(ride, velocity, 3) == {Rule.SCAN_MISMATCH}
    assert ride.body.pose == stopped
    assert "yaw" in ride._surroundings._cure(ride._now)


def test_a_dead_encoder_stops_the_chair():
    ride = ride_in([ROOM], "corners")
    ride._sensors.odometry.follow, ride._sensors.odometry.measured = lambda _: Pose(), lambda _: STILL
    assert Rule.SCAN_MISMATCH in push(ride, FORWARD, 5)


@pytest.mark.parametrize("mount", ["axle", *MOUNTS])
@pytest.mark.parametrize("beside", [0.75 - 1.08j, 0.3 + 0.83j])
def test_a_carer_who_walks_alongside_does_not_slow_it(mount, beside):
    ride = ride_in([(-3, -1.6, 30, 1.6)], mount)
    ride._walkers = [carer := Walker(beside, 0j)]

    def keep_up():
        carer.position = ride.body.pose.position + beside + 0.03j * math.sin(6 * ride._now)

    push(ride, FORWARD, 4, until=keep_up)
    before = ride.body.pose.x
    push(ride, FORWARD, 6, until=keep_up)
    assert ride.body.pose.x - before > 2.9


@pytest.mark.parametrize("mount", MOUNTS)
def test_someone_who_comes_at_a_slant_out_of_open_distance_is_noticed_in_time(mount):
    ride = ride_in([(-4, -20, 20, 5)], mount)  # no wall is in range behind them
    push(ride, FORWARD, 1.5)
    ride._walkers = [person := Walker(ride.body.pose.position + 2 - 4j, 0.1 + 1.3j)]
    push(ride, FORWARD, 1.5)
    spot = ride.body.pose.to_local(person.position)
    assert any(abs(mover.position - spot) < 0.6 for mover in ride._surroundings.view(ride._now).movers)


@pytest.mark.parametrize("mount", ["armrest", "corners"])
def test_someone_abreast_who_walks_towards_it_is_not_taken_for_a_carer(mount):
    ride = ride_in([(-4, -5, 8, 5)], mount)
    ride._walkers = [person := Walker(0.1 - 2.4j, 0.3 + 0.9j)]
    push(ride, STILL, 1)
    push(ride, FORWARD, 2, until=lambda: person.position.imag > -0.65)
    assert ride.body.velocity == STILL


@pytest.mark.parametrize("floor", [ROOM, (-40, -1.5, 60, 1.5)])
def test_a_person_who_has_walked_on_is_let_go(floor):
    ride = ride_in([floor], "footrest")
    ride._walkers = [person := Walker(1.15 + 0j, 0j)]
    push(ride, FORWARD, 2)
    assert ride.body.pose.x < 0.05
    for course, seconds in ((0.8j, 1.0), (-0.8, 3.0)):  # aside, and away into the laser's shadow
        person.velocity = course
        push(ride, STILL, seconds)
    push(ride, STILL, 1)
    assert distances(ride._chair, ride._surroundings.view(ride._now).points).min() > 1.0
    push(ride, FORWARD, 3)
    assert ride.body.pose.x > 0.9


@pytest.mark.parametrize(("way", "stated"), [(1, False), (-1, True), (0, False)])
def test_the_order_of_a_scans_beams_is_learned_in_a_turn(way, stated):
    ride = ride_in([ROOM], "corners", skew=bool(way))
    for lidar in ride._sensors.lasers.lidars.values():
        lidar.spoil = lambda ranges, velocity, spoil=lidar.spoil: spoil(ranges, velocity.scaled(way))
    add = ride._surroundings.add_scan
    ride._surroundings.add_scan = lambda *a: add(*a[:-1], a[-1] if stated else replace(a[-1], time_increment=0.0))
    ride._surroundings._lasers["front"].skew._way = None
    push(ride, LEFT, 2)
    assert ride._surroundings._lasers["front"].skew._way == way


@pytest.mark.parametrize("seed", range(6))
def test_for_any_scans_commands_and_faults_it_can_stop_short_and_a_stop_is_final(seed):
    random = np.random.default_rng(seed)
    spots = [spot for spot in random.uniform(-2.2, 2.2, (12, 2)) if max(abs(spot - (0.2, 0))) > 1.1]
    furniture = [(*spot, *(spot + random.choice([0.05, 0.4], 2))) for spot in spots]
    ride = ride_in([(-2.5, -2, 2.5, 2)], list(MOUNTS)[seed % 3], seed, furniture)
    guard, chair, dark = ride._guard, ride._chair, np.zeros(360, bool)
    spoil_more(ride, lambda ranges: np.where(dark, random.choice([np.inf, np.nan, 0.0]), ranges))
    guard.halt(ride._now, Rule.STOP)
    arc, stopped_at, travelled = FORWARD, ride._now, 0.0
    for _ in range(400):
        event, command = random.random(), None
        if event < 0.1:
            command = str(random.choice(["forward", "dock", "goto"]))
            arc = Velocity(random.choice([1, 1, 0.1, 0, -1]), random.normal() * random.choice([0.1, 1]))
        elif event < 0.11:
            guard.halt(ride._now, Rule.STOP)
            stopped_at = ride._now
        elif event < 0.12:
            dark[:] = np.roll(np.arange(360) < random.choice([30, 120, 360]), random.integers(360))
        elif event < 0.2:
            dark[:] = False
        elif event < 0.25 and ride._intent_stamp <= stopped_at:  # a straggler from before the stop
            ride._intent_stamp = stopped_at - random.uniform(0.01, 0.5)
            guard.on_intent(ride._now, "forward", ride._intent_stamp)
        ride.step(command, arc)
        if ride._surroundings.fault(ride._now):
            stopped_at = ride._now
        sent = ride._decision.velocity
        assert sent == STILL or ride._intent_stamp > stopped_at
        if sent != STILL:
            speed = abs(sent.linear) + abs(sent.angular) * chair.swing
            times = np.linspace(0, chair.delay + speed / (2 * chair.braking), 12)
            view = ride._surroundings.view(ride._now)
            points = np.concatenate([view.points, view.earlier])
            assert distances(chair, seen_along(points[distances(chair, points) > 0], sent, times)).min() > 0
            travelled += speed / 10
    assert (ride.body.contacts, travelled > 1) == (0, True)


def steer(ride, command, seconds, each=lambda: None):
    """Through shared control. Returns the least x on the way."""
    least = ride.body.pose.x
    for tick in range(round(seconds * 10)):
        ride.step(command if tick % 50 == 0 else None)
        each()
        least = min(least, ride.body.pose.x)
    assert ride.body.contacts == 0
    return least


@pytest.mark.parametrize(("mount", "number"), [("axle", 1), ("footrest", 2)])
def test_forward_runs_down_a_long_corridor_as_fast_with_a_carer_alongside(mount, number):
    ride = ride_in([(-40, -1.5, 60, 1.5)], mount, number)
    ride._walkers = [carer := Walker(0.4 + 1.08j, 0j)]

    def keep_up():
        carer.position = ride.body.pose.x + 0.4 + 1.08j

    assert steer(ride, "forward", 12, keep_up) == 0
    assert ride.body.pose.x > 4.8


def test_forward_does_not_back_away_from_the_unseen():
    ride = ride_in([ROOM], "axle", 1)
    spoil_more(ride, lambda ranges: np.where(np.abs(np.arange(-180, 180)) < 35, np.nan, ranges))
    assert steer(ride, "forward", 10) > -0.02
